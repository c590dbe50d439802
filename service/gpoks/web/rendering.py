"""Turning a template into a page."""

from pathlib import Path
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gpoks import __version__

STATIC = Path(__file__).with_name("static")

# Trusted types with no policy make the browser refuse innerHTML and its kin outright.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(request: Request, page: str, status: int = 200, **values: Any) -> HTMLResponse:
    text = _TEMPLATES.get_template(f"{page}.html").render(
        page=page,
        version=__version__,
        csrf=getattr(request.state, "csrf", ""),
        simulated=getattr(request.app.state, "simulation", None) is not None,
        settings=request.app.state.service.settings,
        **values,
    )
    return HTMLResponse(text, status, {"Content-Security-Policy": POLICY})
