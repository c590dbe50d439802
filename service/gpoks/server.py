"""The ASGI application around a service."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI

from gpoks import __version__
from gpoks.api import (
    allocations,
    apply,
    budget,
    bulk,
    changes,
    content,
    dismissals,
    feed,
    hints,
    picking,
    polls,
    problems,
    resources,
    sources,
    status,
    subscriptions,
    transfer,
    values,
    versions,
)
from gpoks.api.address import BehindProxy, PublicAddress
from gpoks.api.head import HeadAsGet
from gpoks.api.limits import SizeLimit
from gpoks.api.security import AuthMiddleware
from gpoks.application.service import Service
from gpoks.web import pages

_ERRORS: dict[int | str, dict[str, Any]] = {
    "default": {
        "description": "An RFC 9457 problem document.",
        "content": {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
}


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        schema = problems.Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= schema.pop("$defs") | {"Problem": schema}
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}]
        return document


def create_app(service: Service) -> FastAPI:
    """The application starts and stops the service in its lifespan."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with service:
            yield

    address = PublicAddress.parse(service.settings.public_url)
    app = _App(
        title="gpoks",
        version=__version__,
        summary="Watches URLs for changes and spends a polling budget where it is worth most.",
        servers=[{"url": address.prefix}] if address.prefix else None,
        lifespan=lifespan,
        responses=_ERRORS,
        generate_unique_id_function=lambda route: route.name,
        # Both viewers load their scripts from other sites; the dashboard has its own /docs.
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = service
    problems.install(app)
    for module in (
        resources,
        bulk,
        polls,
        content,
        picking,
        versions,
        values,
        allocations,
        apply,
        budget,
        changes,
        dismissals,
        feed,
        sources,
        hints,
        subscriptions,
        transfer,
        status,
    ):
        app.include_router(module.router)
    pages.install(app)
    # A request passes these from the last to the first.
    app.add_middleware(SizeLimit, largest_import=service.settings.max_import)
    app.add_middleware(AuthMiddleware, settings=service.settings)
    app.add_middleware(HeadAsGet)
    app.add_middleware(BehindProxy, address=address, pages=pages.PAGES)
    return app
