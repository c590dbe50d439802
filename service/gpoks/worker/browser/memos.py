"""What a render leaves in the resource's `body_hash`, for any worker and for the offers. No credentials."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Self

from gpoks.worker.backend import BODY_DIGITS
from gpoks.worker.browser.exchanges import PageRequest

_MARK = "render:"


@dataclass(slots=True)
class Memo:
    needed: list[str] = field(default_factory=list)  # `tag_of` each request that the watched text needs
    # The one JSON response that the text comes from, if anybody may ask for it.
    json_url: str | None = None
    json_body: str | None = None
    share: float = 0.0

    def dump(self) -> str:
        return _MARK + json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def of(cls, body_hash: str | None) -> Self:
        text = (body_hash or "")[BODY_DIGITS:]
        return cls(**json.loads(text.removeprefix(_MARK))) if text.startswith(_MARK) else cls()


def tag_of(request: PageRequest) -> str:
    return hashlib.sha256(request.place.encode()).hexdigest()[:8]
