"""Turning a template into a page."""

import re
from pathlib import Path
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gpoks import __version__
from gpoks.api.address import PublicAddress

STATIC = Path(__file__).with_name("static")

# Trusted types with no policy make the browser refuse innerHTML and its kin outright.
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)

# Where a path of the service begins. It matches only markup, because a value's quotes are escaped.
_BEFORE_OWN_PATH = re.compile(r'\s(?:href|src|action)="(?=/(?!/))')

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(request: Request, page: str, status: int = 200, **values: Any) -> HTMLResponse:
    prefix = PublicAddress.of(request).prefix
    text = _TEMPLATES.get_template(f"{page}.html").render(
        page=page,
        query=request.query_params,
        prefix=prefix,
        version=__version__,
        csrf=getattr(request.state, "csrf", ""),
        simulated=getattr(request.app.state, "simulation", None) is not None,
        settings=request.app.state.service.settings,
        **values,
    )
    text = _BEFORE_OWN_PATH.sub(lambda match: match[0] + prefix, text)
    return HTMLResponse(text, status, {"Content-Security-Policy": POLICY})
