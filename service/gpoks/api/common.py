"""What the routes share: the service, ids, times and pages."""

import base64
import json
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Path, Query, Request
from pydantic import BaseModel, BeforeValidator, Field

from gpoks.application.service import Service
from gpoks.errors import Refused

T = TypeVar("T")
GREATEST_ID = 2**63 - 1
NO_NUL = r"^[^\x00]*$"


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def _time(value: Any) -> Any:
    return datetime.fromtimestamp(value, UTC) if isinstance(value, int | float) else value


Running = Annotated[Service, Depends(_service)]
Id = Annotated[int, Path(ge=1, le=GREATEST_ID)]
IdValue = Annotated[int, Field(ge=1, le=GREATEST_ID)]
Limit = Annotated[int, Query(ge=1, le=1000)]
Cursor = Annotated[str | None, Query(max_length=2000, description="The `next` of the previous page.")]
Words = Annotated[str | None, Query(max_length=200, pattern=NO_NUL)]
Time = Annotated[datetime, BeforeValidator(_time)]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass as `cursor` for the next page; null on the last.")


def split_page(
    rows: Sequence[T], limit: int, cursor_of: Callable[[T], object]
) -> tuple[Sequence[T], str | None]:
    """Of `limit + 1` rows that were asked for, those to show and the cursor that follows them."""
    return rows[:limit], str(cursor_of(rows[limit - 1])) if len(rows) > limit else None


def _bad_cursor() -> Refused:
    return Refused(
        "cursor: is not valid here; pass the `next` of the previous page, with the same parameters"
    )


def id_cursor(cursor: str | None) -> int | None:
    if not cursor:
        return None
    if not (cursor.isascii() and cursor.isdigit() and len(cursor) < 19):
        raise _bad_cursor()
    return int(cursor)


def encode_cursor(value: object, key: int = 0) -> str:
    return base64.urlsafe_b64encode(json.dumps([value, key]).encode()).decode().rstrip("=")


def decode_cursor(cursor: str | None, kind: type[T]) -> tuple[T, int] | None:
    """The sort value, which must be of the given type, and the id."""
    if not cursor:
        return None
    try:
        value, key = json.loads(base64.urlsafe_b64decode(cursor + "=="))
        json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, TypeError, RecursionError):
        raise _bad_cursor() from None
    numbers = [key, value] if kind is int else [key]
    in_range = all(type(number) is int and 0 <= number <= GREATEST_ID for number in numbers)
    if not in_range or not isinstance(value, kind) or "\x00" in str(value):
        raise _bad_cursor()
    return value, key
