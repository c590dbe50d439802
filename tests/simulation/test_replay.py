import json

import numpy as np
import pytest
from click.testing import CliRunner

from gpoks.commands.simulate_replay import replay as command
from gpoks.simulation import replay, traces
from gpoks.simulation.traces import Trace, TraceError, load_traces

RECORDS = [{"id": "café", "horizon": 100, "changes": [30, 10.5]}, {"id": "b", "horizon": 50, "changes": []}]
LINES = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in RECORDS)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "traces.jsonl"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        LINES.encode("utf-8-sig"),
        LINES.encode("utf-16"),
        LINES.encode("cp1252"),
        LINES.replace("\n", "\r\n\r\n"),
        LINES.replace("\n", "\r"),
        LINES.replace("changes", "Changes").replace("30", '"30"'),
        json.dumps(RECORDS, indent=2),
    ],
)
def test_traces_read_the_same_however_they_are_saved(saved, content):
    assert load_traces(saved(content)) == [Trace("café", 100, [10.5, 30]), Trace("b", 50, [])]


def test_calendar_times_start_at_the_earliest_and_end_at_the_last(saved):
    content = '{"changes": ["2024-01-01T02:00:00+01:00"]}\n{"changes": [1704067200, 1704074400]}'
    assert load_traces(saved(content)) == [Trace("1", 7200, [3600]), Trace("2", 7200, [0, 7200])]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n", "holds no traces"),
        (LINES + '{"changes": [1,', "line 3: not JSON"),
        (LINES + '\n{"id": "c"}', 'line 4: "changes" must be a list'),
        ('{"changes": [NaN]}', "nan is not a time"),
        ('{"changes": [-1]}', "-1 is not a time"),
        ('{"changes": ["2024-01-01 09:00"]}', "is not a time"),
        ('{"changes": [9], "horizon": 5}', "raise its horizon"),
        ('{"changes": [9, 1704067200]}', "do not mix"),
        ('{"changes": [], "horizon": "long"}', '"horizon" must be'),
        ('{"changes": []}', 'give "horizon"'),
        pytest.param("[" * 100_000, "too deep", id="nested"),
        (b"\x1f\x8b\x08\x00\x01\x02\x03\x04\x05\x06\x07", "not text"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(saved, content, message):
    with pytest.raises(TraceError, match=message):
        load_traces(saved(content))


def test_a_file_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(traces, "LARGEST_FILE", 10)
    with pytest.raises(TraceError, match="use a sample"):
        load_traces(saved(LINES))


def test_a_replay_scores_what_can_be_counted_by_hand():
    # The first trace is polled at 20, 40, ... 100. The second ends before any poll.
    terms, history = replay.Terms(1 / 20, 1, 100), [Trace("a", 100, [5, 15, 70]), Trace("b", 10, [4])]
    score = replay.replay(history, replay.IntervalRule(2, terms, 1, 1), terms, ticks=100)
    assert score == pytest.approx((5, 2, (15 + 5 + 10 + 6) / 4, (15 + 10 + 6) / 110))


def test_the_allocator_beats_its_rivals_on_skewed_rates_with_the_same_polls():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(3, 1.8, 80))
    history = [Trace("", 5e6, sorted(rng.uniform(0, 5e6, count).tolist())) for count in counts]
    terms = replay.usual_terms(history)
    policies = replay.policies(80, terms, seed=0)
    scores = {name: replay.replay(history, policy, terms, 1500) for name, policy in policies.items()}
    rivals = [scores[name] for name in replay.RIVALS]
    assert {score.polls for score in scores.values()} == {56 * 80}
    assert scores["gpoks changes"].found > max(score.found for score in rivals)
    assert scores["gpoks delay"].mean_delay < 0.8 * min(score.mean_delay for score in rivals)


def test_the_command_prints_a_table_or_json(saved):
    path = str(saved(LINES))
    table = CliRunner().invoke(command, [path, "--budget", "6/min"]).stdout
    records = json.loads(CliRunner().invoke(command, [path, "--budget", "6/min", "--json"]).stdout)
    assert table.startswith("2 resources, 2 changes in 1.7 min; budget 6/min")
    assert [record["policy"] for record in records] == [*replay.RIVALS, "gpoks changes", "gpoks delay"]
    assert all(record["polls"] == 10 and record["policy"] in table for record in records)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("id,time", [], "line 1: not JSON"),
        (LINES, ["--budget", "5"], "is not a budget"),
        (LINES, ["--min-interval", "1h", "--max-interval", "1m"], "--max-interval"),
        ('{"changes": [1e6]}\n' * 3000, ["--budget", "1000/s"], "lower --budget"),
    ],
    ids=["file", "budget", "intervals", "size"],
)
def test_the_command_names_what_is_wrong(saved, content, options, message):
    result = CliRunner().invoke(command, [str(saved(content)), *options])
    assert result.exit_code
    assert message in result.stderr
