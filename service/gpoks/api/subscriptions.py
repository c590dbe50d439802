"""Subscriptions to notifications."""

from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from gpoks.api.common import Cursor, Id, Limit, Page, Running, Time, id_cursor, split_page
from gpoks.api.patches import without_defaults
from gpoks.application import subscriptions
from gpoks.application.subscriptions import Digest, Format
from gpoks.resources import Tags, Text

router = APIRouter(prefix="/v1/subscriptions", tags=["notifications"])


def _none_if_blank(text: str | None) -> str | None:
    return (text or "").strip() or None


_OptionalText = Annotated[Text | None, AfterValidator(_none_if_blank)]
_Url = Annotated[
    Text,
    AfterValidator(str.strip),
    Field(description="An http(s) webhook or an Apprise URL.", examples=["https://example.com/hook"]),
]


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: _OptionalText = None
    tags: Tags = Field([], description="Only resources with one of these tags; every resource if empty.")
    format: Format | None = Field(None, description="Chosen from the URL if null.")
    subject: _OptionalText = Field(None, description="A Jinja template.", examples=["{{ page }} changed"])
    body: _OptionalText = Field(None, description="A Jinja template.", examples=["{{ excerpt }}"])
    digest: Digest | None = Field(None, description="One message at the end of each hour or day, in UTC.")
    enabled: bool = Field(True, description="While it is false, messages wait.")


class SubscriptionSpec(_Options):
    url: _Url


class SubscriptionPatch(_Options):
    """Only the fields that are given change."""

    model_config = ConfigDict(json_schema_extra=without_defaults)

    url: _Url = ""


class SubscriptionView(BaseModel):
    id: int
    label: str = Field(description="The URL, without the parts that may be keys.")
    name: str | None
    tags: list[str]
    format: Format
    subject: str | None
    body: str | None
    digest: Digest | None
    enabled: bool = Field(description="False if it was turned off, by the user or by answering 410.")
    created_at: Time
    delivered_at: Time | None
    failures: int = Field(description="Failed attempts in a row.")
    error: str | None
    pending: int = Field(description="Messages that will be tried.")
    failed: int = Field(description="Messages that were given up.")
    set_aside: int = Field(description="Pending messages that it refuses while it takes others.")
    resumes_at: Time | None = Field(description="While it rests after a failure, when it is tried again.")


class NewSubscription(SubscriptionView):
    secret: str = Field(description="Verifies the signatures of webhooks. It is shown only now.")


class Delivery(BaseModel):
    message_id: str
    payload: dict[str, Any]
    created_at: Time
    due_at: Time | None = Field(description="Null if it was given up.")
    attempts: int
    error: str | None
    set_aside: bool = Field(description="The receiver refused it and took another.")
    awaits_digest: bool = Field(description="It becomes part of a digest at `due_at`.")


class Trial(BaseModel):
    delivered: bool
    error: str | None = None


@router.post("", status_code=201, response_model=NewSubscription)
async def add_subscription(service: Running, spec: SubscriptionSpec) -> Any:
    return await subscriptions.add(service, spec.model_dump())


@router.get("", response_model=Page[SubscriptionView])
def list_subscriptions(service: Running, limit: Limit = 100, cursor: Cursor = None) -> Any:
    found = subscriptions.page(service, limit + 1, id_cursor(cursor))
    items, following = split_page(found, limit, lambda subscription: subscription["id"])
    return {"items": items, "next": following}


@router.get("/{id}", response_model=SubscriptionView)
def get_subscription(service: Running, id: Id) -> Any:
    return subscriptions.show(service, id)


@router.patch("/{id}", response_model=SubscriptionView)
async def edit_subscription(service: Running, id: Id, patch: SubscriptionPatch) -> Any:
    """Undelivered messages are tried again at once if it is turned on, or what is sent where changes."""
    return await subscriptions.edit(service, id, patch.model_dump(exclude_unset=True))


@router.delete("/{id}", status_code=204)
async def delete_subscription(service: Running, id: Id) -> None:
    await subscriptions.remove(service, id)


@router.post("/{id}/test")
async def send_test(service: Running, id: Id) -> Trial:
    """Send a test message now, and say how it went."""
    error = await subscriptions.send_test(service, id)
    return Trial(delivered=error is None, error=error)


@router.get("/{id}/deliveries", response_model=Page[Delivery])
def list_deliveries(service: Running, id: Id, limit: Limit = 100, cursor: Cursor = None) -> Any:
    """Messages that have not been delivered, oldest first."""
    found = subscriptions.undelivered(service, id, limit + 1, id_cursor(cursor))
    items, following = split_page(found, limit, lambda message: message["id"])
    return {"items": items, "next": following}


@router.post("/{id}/retry", status_code=204)
async def retry_deliveries(service: Running, id: Id) -> None:
    """Turn it on, and try every undelivered message again now, those given up included."""
    await subscriptions.retry(service, id)
