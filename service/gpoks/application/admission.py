"""The checks that a new or edited resource must pass, beyond those of its fields."""

from typing import Any

from pydantic import ValidationError

from gpoks.application.service import Service
from gpoks.content.filters import Filters
from gpoks.content.patterns import check_can_match
from gpoks.errors import PollError, Refused
from gpoks.fetching.options import RequestOptions
from gpoks.fetching.steps import with_known_values
from gpoks.fetching.urls import same_origin, split_credentials
from gpoks.options import pick
from gpoks.resources import DEFAULTS, SECRETS, ResourceSpec
from gpoks.storage.records import StoredResource


def admit(service: Service, spec: ResourceSpec) -> ResourceSpec:
    """A new resource as it is to be stored. Raises Refused if it could never work."""
    if spec.model_fields_set & {"ignore", "keep"}:
        _refuse_dead_patterns(spec.filters(), Filters())
    return _admit_url(service, spec)


def _refuse_dead_patterns(new: Filters, old: Filters) -> None:
    """Only new ones: a pattern that was stored before this check must not block other edits."""
    for name in "ignore", "keep":
        for pattern in set(getattr(new, name)).difference(getattr(old, name)):
            try:
                check_can_match(pattern)
            except ValueError as error:
                raise Refused(f"{name}: {error}") from None


def _admit_url(service: Service, spec: ResourceSpec) -> ResourceSpec:
    """Refuse a URL that could never be fetched, and move its password among the secret headers."""
    url, credentials = split_credentials(spec.url)
    try:
        service.guard.check_url(url)
    except PollError as error:
        raise Refused(f"url: {error}") from None
    if url == spec.url:
        return spec
    headers = pick(RequestOptions, spec.model_dump()).headers
    others = {name: value for name, value in headers.items() if name.lower() != "authorization"}
    return spec.model_copy(update={"url": url, "headers": others | credentials if credentials else headers})


def merge(service: Service, old: StoredResource, changes: dict[str, Any]) -> ResourceSpec:
    """The resource with these fields set. None puts a field back to its default."""
    values, url = old.spec_values(), changes.get("url", old.url)
    if isinstance(url, str) and url != old.url and not same_origin(url, old.url):
        # Otherwise an edit could send the secrets to a server of one's own.
        values |= {name: DEFAULTS[name] for name in SECRETS}
    secrets = {
        name: with_withheld_parts(name, changes[name], values[name]) for name in SECRETS.keys() & changes
    }
    values |= changes | secrets
    spec = ResourceSpec.model_validate({name: value for name, value in values.items() if value is not None})
    _refuse_dead_patterns(spec.filters(), old.filters())
    return spec if spec.url == old.url else _admit_url(service, spec)


def with_withheld_parts(name: str, given: Any, known: Any) -> Any:
    """A secret that is shown in part, and is sent back as it was shown, gets the rest again."""
    return with_known_values(given, known) if SECRETS[name].name == name else given


def reasons(error: ValidationError | Refused) -> list[str]:
    """Each as `field: what is wrong`. `str(error)` would quote the input, which may be a secret."""
    if not isinstance(error, ValidationError):
        return [str(error)]
    found = []
    for item in error.errors(include_input=False):
        field = ".".join(str(part)[:100] for part in item["loc"])
        message = item["msg"].removeprefix("Value error, ")
        found.append(f"{field}: {message}" if field else message)
    return found
