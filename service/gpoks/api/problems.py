"""Errors as RFC 9457 problem documents."""

import asyncio
import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpoks.application import editing
from gpoks.application.applying.plans import FaultyEntries
from gpoks.application.polls import StillQueued
from gpoks.application.status import count_api_error
from gpoks.errors import Conflict, NotFound, PollError, Refused, StorageError

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 100
_NOT_AN_OBJECT = {"model_attributes_type", "dict_type", "model_type", "missing"}


class FieldError(BaseModel):
    field: str
    message: str


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldError] = []


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **members: Any) -> Response:
    document = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return Response(json.dumps(document | members), status, headers, MEDIA_TYPE)


def _field_error(location: Sequence[Any], kind: str, message: str) -> dict[str, str]:
    """Names the field and never repeats its value, which may be a secret."""
    message = message.removeprefix("Value error, ")
    if kind == "json_invalid":
        return {"field": "body", "message": f"is not valid JSON near character {location[-1]}"}
    if kind == "extra_forbidden":
        message = "is not a known field; see /openapi.json for the fields"
    if location:
        return {"field": ".".join(str(part)[:100] for part in location), "message": message}
    if kind in _NOT_AN_OBJECT:
        return {"field": "body", "message": "send a JSON object, with Content-Type: application/json"}
    field, _, rest = message.partition(": ")
    return {"field": field, "message": rest} if rest else {"field": "body", "message": message}


def _invalid(errors: list[dict[str, str]]) -> Response:
    return problem(
        422, "; ".join(f"{item['field']}: {item['message']}" for item in errors[:20]), errors=errors[:20]
    )


def _faulty_entries(faults: list[tuple[int, str]]) -> Response:
    """A line for each, since someone will work through them."""
    found = [(index, _field_error((), "refused", reason)) for index, reason in faults[:_MOST_FAULTS]]
    errors = [error | {"field": f"resources.{index}.{error['field']}"} for index, error in found]
    lines = ["the file has faults, so nothing was changed"]
    lines += [f"{error['field']}: {error['message']}" for error in errors]
    if len(faults) > len(errors):
        lines.append(f"and {len(faults) - len(errors)} more")
    return problem(422, "\n".join(lines), errors=errors)


async def _explain(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case RequestValidationError() if any(item["loc"][0] == "path" for item in error.errors()):
            return problem(404, "there is nothing with this id; ids are whole numbers")
        case RequestValidationError():
            return _invalid(
                [_field_error(item["loc"][1:], item["type"], item["msg"]) for item in error.errors()]
            )
        case ValidationError():
            return _invalid([_field_error(item["loc"], item["type"], item["msg"]) for item in error.errors()])
        case FaultyEntries():
            return _faulty_entries(error.faults)
        case Refused():
            return _invalid([_field_error((), "refused", str(error))])
        case NotFound():
            return problem(404, str(error))
        case editing.Duplicate():
            return problem(409, str(error), existing_id=error.existing)
        case Conflict():
            return problem(409, str(error))
        case StillQueued():
            return problem(504, str(error))
        case PollError():
            return problem(422, error.message, error_kind=error.kind.value)
        case ClientDisconnect():
            return problem(400, "the request ended before its body did")
        case StorageError():
            return problem(503, str(error), {"Retry-After": "5"})
    count_api_error(request.app.state.service)
    return problem(500, "an unexpected error occurred; the service's log has the details")


class _Interruptions:
    """A server that is stopping cancels the requests still open, and would answer them 500."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answered = False

        async def note_and_send(message: Message) -> None:
            nonlocal answered
            answered = True
            await send(message)

        try:
            await self._app(scope, receive, note_and_send)
        except asyncio.CancelledError:
            if answered or scope["type"] != "http":
                raise
            detail = "the service is stopping, and the request may not have been carried out; repeat it"
            await problem(503, detail, {"Retry-After": "5"})(scope, receive, send)


def install(app: FastAPI) -> None:
    app.add_middleware(_Interruptions)
    for kind in (
        *(HTTPException, RequestValidationError, ValidationError, PollError, StorageError, Exception),
        *(Refused, NotFound, editing.Duplicate, Conflict, StillQueued, ClientDisconnect),
    ):
        app.add_exception_handler(kind, _explain)
