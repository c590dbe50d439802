"""A clock that moves only when told to, and a service that never waits for the real one."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import httpx
from pydantic_settings import BaseSettings, PydanticBaseSettingsSource

from gpoks.application.service import Service
from gpoks.clock import Clock
from gpoks.settings import Settings
from gpoks.simulation.web.pages import Duration
from gpoks.units import parse_duration
from gpoks.worker.parsers import Parsers
from gpoks.worker.worker import Worker

START = 1_767_571_200.0  # Monday 5 January 2026, 00:00 UTC

P = ParamSpec("P")
T = TypeVar("T")


class VirtualClock(Clock):
    def __init__(self) -> None:
        self._elapsed, self._offset = 0.0, START

    def now(self) -> float:
        return self._offset + self._elapsed

    def monotonic(self) -> float:
        return self._elapsed

    def advance(self, duration: Duration) -> None:
        """Let time pass while nothing runs, as in a stall."""
        self._elapsed += parse_duration(duration)

    def jump(self, duration: Duration) -> None:
        """Set the wall clock forward, or back for a duration such as `-1h`. No time passes."""
        text = str(duration).strip()
        self._offset += parse_duration(text.removeprefix("-")) * (-1 if text.startswith("-") else 1)


class IsolatedSettings(Settings):
    """Reads no GPOKS_* variable."""

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: type[BaseSettings], init_settings: PydanticBaseSettingsSource, *_: Any, **__: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (init_settings,)


class _ParsersInProcess(Parsers):
    """Processes would finish in an order that no seed decides."""

    async def call(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        return function(*args, **kwargs)


def virtual_service(
    settings: Settings, web: httpx.AsyncBaseTransport, clock: VirtualClock, seed: int
) -> Service:
    # A worker waits out gaps in real time. Without its delay, the allocator alone keeps them.
    worker = Worker(settings.model_copy(update={"host_delay": 0.0}), web, clock)
    worker.parsers = _ParsersInProcess(settings.parse_timeout)
    return Service(settings, worker=worker, clock=clock, seed=seed, timers=False)
