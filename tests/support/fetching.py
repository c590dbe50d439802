"""Helpers for tests of the fetcher and the worker."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from gpoks.clock import Clock
from gpoks.settings import Settings


def loopback_settings(**values: Any) -> Settings:
    return Settings(**{"allow_private": "127.0.0.0/8", "host_delay": 0, "timeout": 60, **values})


class SkippingClock(Clock):
    """Real time, plus whatever a test has added to `skipped`."""

    skipped = 0.0

    def monotonic(self) -> float:
        return super().monotonic() + self.skipped


async def until(condition: Callable[[], object], timeout: float = 20) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        await asyncio.sleep(0.01)
