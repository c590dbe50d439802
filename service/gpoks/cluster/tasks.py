"""Tasks that end when told to.

The NATS client and `asyncio.wait_for` both swallow a cancellation now and then. A TaskGroup cancels
once, and would then wait for ever.
"""

import asyncio
import logging
from collections.abc import Collection, Coroutine
from typing import Any

import nats.errors

log = logging.getLogger(__name__)

OUTAGE = (nats.errors.Error, OSError)  # TimeoutError is an OSError


async def _end(tasks: Collection[asyncio.Task[Any]]) -> None:
    interruption = None
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        try:
            await asyncio.wait(running, timeout=0.5)
        except asyncio.CancelledError as error:
            interruption = error
    if interruption:
        raise interruption


async def race(*works: Coroutine[Any, Any, Any]) -> None:
    """Run all until one returns or raises, end the others, and raise the first error in their order."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        try:
            await _end(tasks)
        finally:
            errors = [task.exception() for task in tasks if not task.cancelled()]
    if error := next(filter(None, errors), None):
        raise error


class Tasks(set[asyncio.Task[None]]):
    """Background work for which an outage is no error, since JetStream delivers its message again."""

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self.add(task)
        task.add_done_callback(self._done)

    def _done(self, task: asyncio.Task[None]) -> None:
        self.discard(task)
        if not task.cancelled() and (error := task.exception()) and not isinstance(error, OUTAGE):
            log.error("a cluster task failed", exc_info=error)

    async def wait(self, timeout: float) -> None:
        if self:
            await asyncio.wait(self, timeout=timeout)

    async def end(self) -> None:
        await _end(self)
