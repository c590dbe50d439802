"""Trading the API token for a cookie, and giving the cookie up."""

import re
from urllib.parse import parse_qsl

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from gpoks.api import sessions
from gpoks.api.address import PublicAddress
from gpoks.api.common import Running
from gpoks.api.guesses import TokenChecker, TooManyGuesses
from gpoks.web.rendering import STATIC, render

router = APIRouter(include_in_schema=False)

# Browsers read `//host` and `/\host` as other sites, and skip tabs and line breaks while doing so.
_OWN_PATH = re.compile(r"/(?!/)[!-\[\]-~]{0,2000}")


def own_path(target: str) -> str:
    return target if _OWN_PATH.fullmatch(target) else "/"


def _cookie_path(request: Request) -> str:
    return PublicAddress.of(request).prefix or "/"


@router.get("/login")
async def show_form(request: Request, service: Running, next: str = "/") -> Response:
    if service.settings.api_token is None:
        return RedirectResponse(own_path(next), 303)
    return render(request, "login", next=own_path(next), refusal=None)


@router.post("/login")
async def sign_in(request: Request, service: Running) -> Response:
    form = dict(parse_qsl((await request.body()).decode("latin-1")))
    target = own_path(form.get("next", "/"))
    response = RedirectResponse(target, 303)
    if service.settings.api_token is None:
        return response
    checker: TokenChecker = request.state.token_checker
    try:
        if not checker.accepts_token(request.scope, form.get("token", "").strip()):
            refusal = "That is not the token. Check that you copied all of it, and try again."
            return render(request, "login", 401, next=target, refusal=refusal)
    except TooManyGuesses as excess:
        refusal = f"Too many wrong tokens were sent. Wait {excess.seconds} s, and try again."
        page = render(request, "login", 429, next=target, refusal=refusal)
        page.headers.update(excess.headers)
        return page
    # Behind a proxy that ends TLS, the browser's Origin may be the only sign of https.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https://")
    # Lax, so that a link in a notification opens signed in.
    response.set_cookie(
        sessions.COOKIE,
        checker.new_session(),
        path=_cookie_path(request),
        max_age=sessions.LIFETIME,
        secure=secure,
        httponly=True,
        samesite="lax",
    )
    return response


@router.post("/logout")
async def sign_out(request: Request) -> Response:
    response = Response(status_code=204)
    response.delete_cookie(sessions.COOKIE, path=_cookie_path(request), httponly=True)
    return response


@router.get("/login/style.css")
async def style() -> Response:
    return FileResponse(STATIC / "base.css")


@router.get("/login/icon.svg")
async def icon() -> Response:
    return FileResponse(STATIC / "icon.svg")
