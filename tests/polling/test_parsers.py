import asyncio
import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest
import uvloop

from gpoks.content.filters import Filters
from gpoks.errors import Kind, PollError
from gpoks.worker import parsers as module
from gpoks.worker.backend import Download
from gpoks.worker.page import read_download
from gpoks.worker.parser_batches import MOST_BYTES, MOST_CALLS
from gpoks.worker.parser_handle import ParserHandle
from gpoks.worker.parsers import Parsers
from tests.support.fetching import until

STUCK = re.match, "(a+)+$", "a" * 60 + "b"


@pytest.fixture
async def make(monkeypatch):
    """Calls count as slow only after `patience`, so that a loaded machine changes nothing."""
    made = []

    def make(timeout=600.0, patience=600.0, size=1):
        monkeypatch.setattr(module, "PATIENCE", patience)
        made.append(Parsers(timeout, size))
        return made[-1]

    yield make
    for parsers in made:
        await parsers.aclose()


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


async def test_calls_share_one_process_and_large_values_pass_both_ways(make):
    parsers, data = make(), os.urandom(5_000_000)
    [pid] = set(await asyncio.gather(*(parsers.call(os.getpid) for _ in range(20))))
    assert pid != os.getpid()
    assert await parsers.call(bytes, source=data) == data
    await parsers.aclose()
    assert not psutil.pid_exists(pid)


def test_it_works_on_uvloop():
    async def main():
        parsers = Parsers(600)
        try:
            with pytest.raises(PollError, match="crashed"):
                await parsers.call(os.abort)
            return await parsers.call(len, bytes(10**6))
        finally:
            await parsers.aclose()

    with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        assert runner.run(main()) == 10**6


async def test_a_poll_error_passes_and_a_bug_is_logged(make, caplog):
    parsers = make()
    with pytest.raises(PollError, match="no match") as refused:
        await parsers.call(exec, "from gpoks.errors import *; raise PollError(Kind.EMPTY, 'no match')", {})
    with pytest.raises(PollError, match="ZeroDivisionError") as bug:
        await parsers.call(divmod, 1, 0)
    assert (refused.value.kind, bug.value.kind) == (Kind.EMPTY, Kind.INTERNAL)
    assert "Traceback" in caplog.text


@pytest.mark.parametrize(
    ("call", "timeout", "cause"),
    [(STUCK, 0.5, "more than 0.5 s"), ((os.abort,), 600, "crashed"), ((bytes, 2**31), 600, "memory")],
)
async def test_a_stuck_crashed_or_greedy_parser_is_replaced(make, call, timeout, cause):
    parsers = make(timeout)
    before, error, after = await asyncio.gather(
        parsers.call(os.getpid), parsers.call(*call), parsers.call(os.getpid), return_exceptions=True
    )
    assert error.kind is Kind.LIMIT and cause in error.message and "GPOKS_PARSE_TIMEOUT" in error.message
    assert isinstance(after, int) and after != before
    await until(lambda: not psutil.pid_exists(before))


async def test_many_stuck_pages_starve_no_other(make):
    parsers = make(patience=0.1)
    stuck = [asyncio.create_task(parsers.call(time.sleep, 600)) for _ in range(4)]
    await asyncio.sleep(0)
    # On a stalled machine a quick call can itself look slow; a user's next poll would then pass.
    quick = [asyncio.create_task(parsers.call(len, "abc")) for _ in range(3)]
    done, _ = await asyncio.wait(quick, timeout=120, return_when=asyncio.FIRST_COMPLETED)
    assert {task.result() for task in done} == {3}
    assert not any(task.done() for task in stuck)
    for task in stuck + quick:
        task.cancel()
    await asyncio.gather(*stuck, *quick, return_exceptions=True)


async def call_together(parsers, *expressions):
    """The first takes the only process, so the others wait, and are sent as a batch."""
    calls = (parsers.call(eval, expression) for expression in ("0", *expressions))
    return (await asyncio.gather(*calls, return_exceptions=True))[1:]


@pytest.fixture
def requests(monkeypatch):
    """How many calls each message to a process held."""
    counts, ask = [], ParserHandle.ask
    monkeypatch.setattr(
        ParserHandle, "ask", lambda *arguments: (counts.append(arguments[1].calls), ask(*arguments))
    )
    return counts


async def test_waiting_calls_travel_together_and_each_gets_its_own_answer(make, requests):
    assert await call_together(make(), *map(str, range(150))) == list(range(150))
    assert 1 < max(requests) <= MOST_CALLS


async def test_a_large_call_travels_alone(make, requests):
    large = f"len('{'x' * MOST_BYTES}')"
    assert await call_together(make(), "1", large, "2") == [1, MOST_BYTES, 2]
    assert set(requests) == {1}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("exec('from gpoks.errors import *; raise PollError(Kind.EMPTY, \"no match\")', {})", "no match"),
        ("1 / 0", "ZeroDivisionError"),
        ("(item for item in 'cannot be pickled')", "TypeError"),
        ("__import__('os').abort()", "crashed"),
        ("bytes(2**31)", "memory"),
        ("__import__('time').sleep(600)", "more than 1 s"),
    ],
)
async def test_a_fault_in_a_batch_reaches_only_its_own_caller(make, requests, fault, cause):
    before, error, after = await call_together(make(timeout=1, patience=0.5), "1", fault, "2")
    assert (before, after) == (1, 2) and cause in error.message
    assert 3 in requests


async def test_a_batch_hands_back_the_calls_that_it_has_no_time_for(make, requests):
    naps = [f"__import__('time').sleep(0.15) or {number}" for number in range(3)]
    assert await call_together(make(), *naps) == [0, 1, 2]
    assert requests[-3:] == [3, 2, 1]


async def test_a_caller_that_gives_up_spoils_no_batch(make):
    parsers = make()
    first, cancelled, last = (asyncio.create_task(parsers.call(abs, number)) for number in range(3))
    await asyncio.sleep(0)
    cancelled.cancel()
    assert await asyncio.gather(first, last) == [0, 2]


async def test_closing_answers_the_calls_of_a_running_batch(make, requests):
    parsers = make()
    calls = asyncio.create_task(call_together(parsers, *["__import__('time').sleep(600)"] * 2))
    await until(lambda: 2 in requests)
    await parsers.aclose()
    assert ["shutting down" in error.message for error in await calls] == [True, True]


async def test_slow_calls_that_were_put_back_still_finish(make):
    parsers = make(patience=0.02)
    calls = (parsers.call(eval, f"__import__('time').sleep(0.3) or {n}") for n in range(3))
    assert await asyncio.gather(*calls) == [0, 1, 2]


async def test_start_up_and_queueing_are_not_timed(make, tmp_path, monkeypatch):
    (tmp_path / "slow_start.py").write_text(
        f"import os, time\ntime.sleep(1.2 * (os.getpid() != {os.getpid()}))\ndef answer(): return 42"
    )
    monkeypatch.syspath_prepend(tmp_path)
    parsers = make(timeout=1)
    answer = __import__("slow_start").answer
    assert await asyncio.gather(parsers.call(answer), parsers.call(answer)) == [42, 42]


async def test_a_cancelled_call_leaves_no_answer_for_the_next(make):
    parsers = make()
    pid = await parsers.call(os.getpid)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(parsers.call(*STUCK), 0.05)
    assert await parsers.call(len, "ab") == 2
    await until(lambda: gone(pid))


async def test_a_process_survives_an_interrupt_and_is_replaced_if_killed_while_idle(make):
    parsers = make()
    pid = await parsers.call(os.getpid)
    os.kill(pid, signal.SIGINT)
    assert await parsers.call(os.getpid) == pid
    os.kill(pid, signal.SIGKILL)
    await until(lambda: gone(pid))
    assert await parsers.call(os.getpid) != pid


async def test_an_idle_process_exits(make, monkeypatch):
    monkeypatch.setattr(module, "IDLE", 0.05)
    parsers = make()
    pid = await parsers.call(os.getpid)
    await until(lambda: not psutil.pid_exists(pid))
    assert await parsers.call(len, "a") == 1


async def test_a_process_has_no_secrets_and_no_large_imports(make, monkeypatch):
    monkeypatch.setenv("GPOKS_API_TOKEN", "secret")
    parsers = make()
    await parsers.call(read_download, Download(b"<p>text", "text/html", ""), Filters(), None, 1000)
    assert await parsers.call(os.getenv, "GPOKS_API_TOKEN") is None
    modules = await parsers.call(eval, "set(__import__('sys').modules)")
    assert "gpoks.content.extract" in modules and not modules & {"numpy", "pydantic", "aiohttp", "httpx"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a stuck orphan lives until its deadline")
async def test_a_stuck_process_dies_with_its_parent():
    stuck = "import os, re; os.write(2, b'%d\\n' % os.getpid()); re.match('(a+)+$', 'a' * 60 + 'b')"
    code = (
        f"import asyncio, gpoks.worker.parsers as p; asyncio.run(p.Parsers(60).call(exec, {stuck!r}, {{}}))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as parent:
        pid = int(parent.stderr.readline())
        parent.kill()
    await until(lambda: gone(pid))
