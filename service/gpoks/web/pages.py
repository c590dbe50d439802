"""The dashboard's addresses. Pages hold no data; their scripts ask the REST API for it."""

from collections.abc import Callable
from contextlib import suppress

from fastapi import APIRouter, FastAPI, Request, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from gpoks.api.common import Running
from gpoks.application import editing
from gpoks.web import sign_in
from gpoks.web.rendering import STATIC, render

PAGES = {
    "/": "overview",
    "/resources": "resources",
    "/changes": "changes",
    "/sources": "sources",
    "/budget": "budget",
    "/notifications": "notifications",
    "/import": "import",
    "/docs": "docs",
}


class _Static(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "private, no-cache"
        return response


def _shell(page: str) -> Callable[[Request], Response]:
    return lambda request: render(request, page)


def _resource(request: Request, service: Running, id: str) -> Response:
    if id.isascii() and id.isdigit() and len(id) < 19:
        with suppress(editing.Missing):
            return render(request, "resource", id=editing.find(service, int(id)).id)
    return render(request, "missing", 404)


def install(app: FastAPI) -> None:
    router = APIRouter()
    for path, page in PAGES.items():
        router.add_route(path, _shell(page), name=page, include_in_schema=False)
    router.add_api_route("/resources/{id}", _resource, include_in_schema=False)
    app.include_router(router)
    app.include_router(sign_in.router)
    app.mount("/static", _Static(directory=STATIC))
