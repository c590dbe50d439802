from dataclasses import replace

import pytest
from gpoks.polling.messages import Job, Outcome, Ticket
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.cluster import wire
from gpoks.content.filters import Filters
from gpoks.errors import Kind, PollError
from gpoks.worker import outcomes as typed

quick = settings(derandomize=True, deadline=None, database=None, max_examples=60)
KEY = wire.key_for(b"secret", Ticket(1, 2, 3))
times = st.floats(0, 1e10)
packed = st.none() | st.binary(min_size=1)
errors = st.builds(PollError, st.sampled_from(Kind), st.text(), st.none() | times)
outcomes = st.builds(
    Outcome,
    fetched_at=times,
    duration=times,
    error=st.none() | errors,
    crawl_delay=st.none() | times,
    body=packed,
    text=packed,
    **dict.fromkeys(["expired", "status", "etag", "final_url", "fingerprint", "serial"], ...),
)
filters = st.builds(Filters, css=..., ignore=..., links=...)


@quick
@given(outcomes)
def test_an_outcome_arrives_as_it_was_sent(outcome):
    arrived = wire.unseal(wire.seal(outcome, KEY), KEY)
    assert replace(arrived, error=None) == replace(outcome, error=None)
    assert (arrived.error and arrived.error.args) == (outcome.error and outcome.error.args)


@quick
@given(st.builds(Job, filters=filters, headers=..., etag=..., manual=..., serial=...))
def test_a_job_arrives_as_it_was_sent(job):
    grant = wire.Grant(1.5, 0.25, [(job, KEY)])
    assert wire.load_grant(wire.dump_grant(grant)) == grant


@quick
@given(outcomes, st.integers(0))
def test_a_damaged_or_foreign_outcome_is_malformed(outcome, place):
    data = wire.seal(outcome, KEY)
    place %= len(data)
    flipped = data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]
    for damaged, key in (flipped, KEY), (data[:place], KEY), (data, wire.key_for(b"other", Ticket(1, 2, 3))):
        with pytest.raises(wire.Malformed):
            wire.unseal(damaged, key)


def test_an_outcome_with_a_field_of_the_wrong_type_is_malformed():
    with pytest.raises(wire.Malformed):
        wire.unseal(wire.seal(Outcome(1, 1, float("nan")), KEY), KEY)


results = st.one_of(
    st.builds(typed.Failed, retry_after=st.none() | times),
    *map(st.builds, [typed.Skipped, typed.NotModified, typed.SameBytes, typed.Parsed]),
)


@quick
@given(st.builds(typed.Outcome, fetched_at=times, result=results, host=..., status=..., sent=...))
def test_each_type_of_result_arrives_as_that_type(outcome):
    assert wire.load_outcome(wire.dump_outcome(outcome, KEY), KEY) == outcome
