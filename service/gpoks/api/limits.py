"""The limit on the size of a request."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpoks.api.problems import problem

LARGEST_REQUEST = 1_000_000
_LARGER = {"/v1/hints": 10_000_000, "/v1/apply": 100_000_000}


class SizeLimit:
    def __init__(self, app: ASGIApp, largest_import: int) -> None:
        self._app, self._largest_import = app, largest_import

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        importing = scope["path"] == "/v1/import"
        limit = self._largest_import if importing else _LARGER.get(scope["path"], LARGEST_REQUEST)
        detail = f"the request is larger than {limit} bytes" + (
            "; split the file or raise GPOKS_MAX_IMPORT" if importing else ""
        )
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, detail)
            return message

        declared = Headers(scope=scope).get("content-length", "")
        too_large = declared.isdecimal() and int(declared) > limit
        await (problem(413, detail) if too_large else self._app)(scope, receive_within_limit, send)
