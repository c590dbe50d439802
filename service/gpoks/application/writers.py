"""Threads for the writes that requests ask for.

Writers wait while the database is locked. On the threads of other requests, a crowd of them would
hold up every read, /readyz and /metrics, and could take all connections from the coordinator.
"""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from sqlalchemy import Connection

from gpoks.application.service import Service
from gpoks.storage.database import LOCK_WAIT, StorageError

P = ParamSpec("P")
T = TypeVar("T")

_LONGEST_QUEUE = 30.0
_threads = ThreadPoolExecutor(6, "writer")


async def write(service: Service, function: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
    queued_at = time.monotonic()

    def run() -> T:
        waited = time.monotonic() - queued_at
        if waited > LOCK_WAIT and (problem := service.loop.problem):
            raise StorageError(problem)
        if waited > _LONGEST_QUEUE:
            raise StorageError("the database is too busy with other writes")
        return function(*arguments, **options)

    return await asyncio.get_running_loop().run_in_executor(_threads, run)


async def transact(service: Service, function: Callable[[Connection], T]) -> T:
    def run() -> T:
        with service.database.write() as connection:
            return function(connection)

    return await write(service, run)
