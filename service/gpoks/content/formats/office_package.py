"""An office file is a zip of parts. In Word, Excel and PowerPoint, relationships lead from one to another."""

import posixpath
from hashlib import sha256
from typing import Any, NamedTuple
from urllib.parse import unquote

from gpoks.content.formats.encoding import to_utf8
from gpoks.content.formats.xml_tree import parse_xml
from gpoks.errors import Kind, PollError


class Relationship(NamedTuple):
    role: str  # such as header, footnotes, slide or image
    target: str  # the name of a part, or a URL
    is_external: bool


class Package:
    def __init__(self, parts: dict[str, bytes]) -> None:
        self.parts = parts
        self._names = {name.lower(): name for name in parts}
        self._digests: dict[bytes, str] = {}
        # No office program writes one, and openpyxl's parser might expand it.
        if any(
            b"<!ENTITY" in data[:65_536].replace(b"\0", b"") for name, data in parts.items() if is_xml(name)
        ):
            raise PollError(Kind.LIMIT, "the document declares XML entities; set raw to compare its bytes")

    def data(self, name: str) -> bytes | None:
        stored = self._names.get(name.lower()) or self._names.get(unquote(name).lower())
        return None if stored is None else self.parts[stored]

    def tree(self, name: str, emptying: bytes | None = None) -> Any:
        """The root of a part, or None if there is none. `emptying` names an element not worth parsing."""
        if not (data := self.data(name)):
            return None
        if emptying and 0 <= (start := data.find(b"<%b>" % emptying)) < (
            end := data.find(b"</%b>" % emptying)
        ):
            data = data[: start + len(emptying) + 2] + data[end:]
        return parse_xml(to_utf8(data, None, None)[0])

    def digest(self, name: str) -> str:
        data = self.data(name) or b""
        if data not in self._digests:
            self._digests[data] = sha256(data).hexdigest()[:16]
        return self._digests[data]

    def relationships(self, name: str) -> dict[str, Relationship]:
        """By id. The name "" stands for the package itself."""
        folder, file = posixpath.split(name)
        root = self.tree(posixpath.join(folder, "_rels", f"{file}.rels"))
        found = {}
        for link in () if root is None else root:
            target, is_external = link.get("Target", ""), link.get("TargetMode") == "External"
            if not is_external:
                target = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            found[link.get("Id")] = Relationship(link.get("Type", "").rpartition("/")[2], target, is_external)
        return found

    def related(self, name: str, role: str) -> str | None:
        return next((link.target for link in self.relationships(name).values() if link.role == role), None)


def is_xml(name: str) -> bool:
    return name.lower().endswith((".xml", ".rels", ".vml"))
