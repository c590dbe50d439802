import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.polling.budget import Bucket, tick_length


def spend_all(rate, times):
    bucket, granted = Bucket(rate, 0), []
    for now in times:
        granted.append(bucket.available(now))
        bucket.spend(granted[-1])
    return granted


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(0.01, 1000), st.lists(st.floats(0, 0.3) | st.floats(0, 1e6), min_size=2, max_size=30))
def test_no_window_gets_more_than_the_budget_whatever_the_stalls(rate, gaps):
    times = list(itertools.accumulate(gaps))
    granted = spend_all(rate, times)
    for first, last in itertools.combinations_with_replacement(range(len(times)), 2):
        assert (
            sum(granted[first : last + 1])
            <= rate * (times[last] - times[first]) + max(2, 1 + 0.15 * rate) + 1e-3
        )


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(0.01, 1000))
def test_regular_ticks_use_the_whole_budget(rate):
    times = [tick_length(rate) * step for step in range(1, 400)]
    assert sum(spend_all(rate, times)) > rate * times[-1] - 1.001


def test_polls_on_demand_are_repaid_but_cannot_stop_the_schedule_for_long():
    bucket = Bucket(2, 0)
    bucket.spend(4)
    assert (bucket.available(2), bucket.available(2.5)) == (0, 1)
    bucket.spend(1000)
    assert (bucket.available(7.5), bucket.available(8)) == (0, 1)
