from gpoks.clock import Clock
from gpoks.polling.budget import LONGEST_TICK, SHORTEST_TICK
from gpoks.polling.loop import IDLE_AFTER
from tests.support.server import running
from tests.support.site import Reply
from tests.support.waiting import wait_until


class HandClock(Clock):
    passed = 0.0

    def now(self):
        return 1.8e9 + self.passed

    def monotonic(self):
        return self.passed


def test_the_tick_slows_down_while_nothing_is_due_and_speeds_up_for_a_poll(tmp_path, site):
    seams = {"clock": (clock := HandClock()), "timers": False}
    with running(f"sqlite:///{tmp_path}/db", seams, budget="100/s", min_interval="1h") as api:
        loop = api.service.loop

        def tick_after(seconds):
            clock.passed += seconds
            api.call(loop.heartbeat)
            api.call(loop.tick)
            return loop.tick_length

        assert tick_after(IDLE_AFTER + 1) == LONGEST_TICK
        key = api.add(site.handle("/", lambda _: Reply("text")))
        assert tick_after(1) == SHORTEST_TICK
        wait_until(lambda: tick_after(0) and api.resource(key)["polls"])
        assert tick_after(IDLE_AFTER + 1) == LONGEST_TICK
        assert tick_after(3600) == SHORTEST_TICK
