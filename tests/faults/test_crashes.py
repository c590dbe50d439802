"""The process dies. FAULT_ROUNDS=50 runs the long form."""

import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.support.server import Server
from tests.support.waiting import wait_until
from tests.support.workload import BUSY, Workload

ROUNDS = int(os.environ.get("FAULT_ROUNDS", 3))


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_kill_9_at_random_moments_loses_and_doubles_nothing(database_url, site):
    moments, children = random.Random(0), []
    with Server(database_url, **BUSY) as server:
        with Workload(server.url, site) as load:
            for round_ in range(ROUNDS):
                load.wait_for_progress()
                time.sleep(moments.random())
                children += psutil.Process(server.process.pid).children(recursive=True)
                server.kill()
                if round_ % 5 == 4:  # Also while it recovers from the last time.
                    server.start(wait=False)
                    time.sleep(server.start_up_time * moments.uniform(0.6, 1.1))
                    server.kill()
                server.start()
            load.wait_for_progress()
        server.kill()
        chains = load.check(database_url)
        assert "Traceback" not in server.log
    assert children
    wait_until(lambda: not any(map(alive, children)))
    print(f"{load.writes} writes and {sum(len(chain) - 1 for chain in chains.values())} changes checked")


def test_sigterm_mid_fetch_keeps_what_finishes_and_repeats_the_rest(sqlite_url, site):
    soon, never = threading.Event(), threading.Event()
    with Server(sqlite_url, timeout="10m") as server, ThreadPoolExecutor() as pool:
        api = server.api
        keys = [api.add(site.set(path, "version 0"), paused=True) for path in ("/soon", "/never")]
        assert [api.poll(key) for key in keys] == ["baseline"] * 2
        site.set("/soon", "version 1", hold=soon)
        site.set("/never", "version 1", hold=never)
        finishing, stuck = (pool.submit(api.post, f"/v1/resources/{key}/poll") for key in keys)
        site.wait_for(count=4)
        children = psutil.Process(server.process.pid).children(recursive=True)

        server.process.terminate()
        soon.set()
        assert finishing.result().json()["outcome"] == "changed"
        assert server.process.wait(60) in (0, -15)
        assert stuck.result().status_code == 503
        assert "Traceback" not in server.log
        wait_until(lambda: not any(map(alive, children)))

        never.set()
        server.start()
        wait_until(lambda: len(api.all("/v1/changes")) == 2)
        for key in keys:
            outcomes = [poll["outcome"] for poll in api.all(f"/v1/resources/{key}/polls")]
            assert outcomes == ["changed", "baseline"]
