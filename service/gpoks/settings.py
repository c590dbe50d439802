"""Every setting, read from GPOKS_* variables; `gpoks serve` makes a flag of each."""

import ssl
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from gpoks import __version__
from gpoks.units import PerUrl, parse_any_budget, parse_budget, parse_duration, parse_size


class SettingsError(ValueError):
    """A setting is wrong; the message names it and the fix."""


def _items(value: Any) -> Any:
    return tuple(value.replace(",", " ").split()) if isinstance(value, str) else value


def _networks(value: Any) -> tuple[IPv4Network | IPv6Network, ...]:
    try:
        return tuple(ip_network(item, strict=False) for item in _items(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a list of networks; use a form such as 127.0.0.0/8,::1") from None


def _budget(value: Any) -> Any:
    return parse_budget(value) if isinstance(value, str) else value


def _any_budget(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
    budget = parse_any_budget(value) if isinstance(value, str) else value
    return PerUrl(check(budget)) if isinstance(budget, PerUrl) else check(budget)


def _header_text(value: str) -> str:
    if not (value.isascii() and value.isprintable()):
        raise ValueError("use printable ASCII only, since it is sent in an HTTP header")
    return value


def _token(value: SecretStr) -> SecretStr:
    if not (token := value.get_secret_value().strip()):
        raise ValueError("is blank; set it to a long random text, or leave it unset")
    return SecretStr(_header_text(token))


def _scheme(*schemes: str) -> AfterValidator:
    def check(value: SecretStr) -> SecretStr:
        if value.get_secret_value().partition("://")[0] not in schemes:
            raise ValueError("use a URL that starts with " + " or ".join(f"{name}://" for name in schemes))
        return value

    return AfterValidator(check)


def _nats_urls(value: SecretStr) -> SecretStr:
    urls = _items(value.get_secret_value())
    try:
        parts = [urlsplit(url) for url in urls]
        if parts and all(
            url.scheme in ("nats", "tls") and url.hostname and url.port != 0 and "@" not in "".join(url[2:])
            for url in parts
        ):
            return SecretStr(",".join(urls))
    except ValueError:
        pass  # Its message could quote a password.
    raise ValueError(
        "use nats://HOST:4222 or tls://USER:PASSWORD@HOST:4222, with commas between servers, "
        "and percent-encode any punctuation in a password"
    )


Duration = Annotated[float, BeforeValidator(parse_duration)]
Size = Annotated[int, BeforeValidator(parse_size)]
Objective = Literal["changes", "delay"]


class Settings(BaseSettings):
    """Durations are in seconds and `budget` is in polls per second, or a `PerUrl`, once parsed."""

    model_config = SettingsConfigDict(env_prefix="GPOKS_", env_ignore_empty=True, frozen=True)

    database_url: str = Field("sqlite:///gpoks.db", repr=False, description="SQLite or PostgreSQL URL.")
    budget: Annotated[float, Field(gt=0), WrapValidator(_any_budget)] = Field(
        1.0, description="Most polls: 60/min (the default), 5/s, 1000/h, 500/day, or 24/day/url."
    )
    objective: Objective = Field("changes", description="changes (the default) or delay.")
    min_interval: Duration = Field(300, gt=0, description="Least time between polls of one URL (5m).")
    max_interval: Duration = Field(86_400, gt=0, description="Greatest time between polls of one URL (1d).")

    host_delay: Duration = Field(1, description="Least gap between requests to one host (1s).")
    host_connections: int = Field(6, ge=1, description="Most requests open to one host (6).")
    timeout: Duration = Field(30, gt=0, description="Deadline of a whole fetch (30s).")
    max_body: Size = Field(10**7, description="Largest body, after decompression (10MB).")
    parse_timeout: Duration = Field(10, gt=0, description="Deadline for parsing or diffing a page (10s).")
    user_agent: Annotated[str, AfterValidator(_header_text)] = Field(
        f"gpoks/{__version__} (change monitor)",
        description="User-Agent; its first word is read in robots.txt.",
    )
    proxy: Annotated[SecretStr, _scheme("http", "https")] | None = Field(
        None, description="HTTP proxy for polls and webhooks."
    )
    ca_bundle: FilePath | None = Field(None, description="PEM file of further certificate authorities.")
    allow_private: Annotated[tuple[IPv4Network | IPv6Network, ...], NoDecode, BeforeValidator(_networks)] = (
        Field((), description="Networks that may be fetched although not public, such as 127.0.0.0/8.")
    )

    browser: str | None = Field(None, description="Path of a Chromium for rendering; else one on PATH.")
    browser_sandbox: bool = Field(True, description="Run Chromium in its sandbox (true).")
    render_budget: Annotated[float, BeforeValidator(_budget)] = Field(
        0.1, gt=0, description="Most renders in a browser, within the budget (6/min)."
    )

    api_token: Annotated[SecretStr, AfterValidator(_token)] | None = Field(
        None, description="Bearer token; required to listen beyond loopback."
    )
    max_import: Size = Field(10**8, description="Largest file to import (100MB).")
    public_url: str | None = Field(None, description="Address of the dashboard, for links in notifications.")

    keep_changes: int = Field(
        100, ge=1, description="Most alerts kept for one URL, and as many other changes (100)."
    )
    keep_changes_for: Duration = Field(365 * 86_400, gt=0, description="Age at which changes go (365d).")
    keep_values: int = Field(1000, ge=1, description="Most values kept in the history of one URL (1000).")
    keep_polls: int = Field(50, ge=1, description="Most polls kept in the history of one URL (50).")

    nats_url: Annotated[SecretStr, AfterValidator(_nats_urls)] | None = Field(
        None, description="NATS servers, separated by commas, through which `gpoks worker` gets jobs."
    )
    nats_ca: FilePath | None = Field(None, description="PEM file of the authorities that verify NATS.")
    nats_cert: FilePath | None = Field(None, description="PEM file with a client certificate for NATS.")
    nats_key: FilePath | None = Field(None, description="Its key, unless that is in the same file.")
    nats_replicas: int = Field(1, ge=1, le=5, description="Copies of each stream when it is created (1).")

    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug to error (info)."
    )
    log_format: Literal["text", "json"] = Field("text", description="text (the default) or json.")

    @model_validator(mode="after")
    def _check_intervals(self) -> Self:
        if self.min_interval > self.max_interval:
            raise ValueError(
                f"GPOKS_MIN_INTERVAL ({self.min_interval:g}s) is above GPOKS_MAX_INTERVAL "
                f"({self.max_interval:g}s); lower the first or raise the second"
            )
        return self

    @model_validator(mode="after")
    def _check_nats_files(self) -> Self:
        self.nats_tls()
        return self

    def nats_tls(self) -> ssl.SSLContext | None:
        if self.nats_key and not self.nats_cert:
            raise ValueError("GPOKS_NATS_KEY: set GPOKS_NATS_CERT too, to the key's certificate")
        if not (self.nats_ca or self.nats_cert):
            return None
        try:
            context = ssl.create_default_context(cafile=self.nats_ca)
        except OSError as error:
            raise ValueError(f"GPOKS_NATS_CA: use a readable PEM file of certificates ({error})") from None
        try:
            if self.nats_cert:
                context.load_cert_chain(self.nats_cert, self.nats_key, password="")
        except OSError as error:
            raise ValueError(
                "GPOKS_NATS_CERT: use a readable PEM certificate, with its unencrypted key in the same file "
                f"or in GPOKS_NATS_KEY ({error})"
            ) from None
        return context


def load_settings(**overrides: Any) -> Settings:
    """Settings from the environment and from those overrides that are not None."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        lines = [
            "".join(f"GPOKS_{name}: ".upper() for name in item["loc"][:1])
            + item["msg"].removeprefix("Value error, ")
            for item in error.errors()
        ]
        raise SettingsError("\n".join(lines)) from None
