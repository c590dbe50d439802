"""HEAD on every route that takes GET, as uptime monitors and feed readers expect."""

from starlette.types import ASGIApp, Receive, Scope, Send


class HeadAsGet:
    """The server drops the body, since its own copy of the request still says HEAD."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_head = scope.get("method") == "HEAD"
        await self._app({**scope, "method": "GET"} if is_head else scope, receive, send)
