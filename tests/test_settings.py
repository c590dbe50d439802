import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpoks.settings import SettingsError, load_settings
from gpoks.units import format_budget, parse_budget, parse_duration, parse_size

quick = settings(derandomize=True, deadline=None, database=None)


def test_the_defaults_are_those_documented():
    found = load_settings()
    assert (found.budget, found.objective, found.min_interval, found.max_interval) == (
        1,
        "changes",
        300,
        86_400,
    )
    assert (found.host_delay, found.timeout, found.max_body, found.allow_private) == (1, 30, 10**7, ())


@pytest.mark.parametrize(
    ("text", "seconds"), [("90s", 90), (" 5 M ", 300), ("1.5h", 5400), ("1d", 86_400), (0.25, 0.25)]
)
def test_durations_are_read_as_people_write_them(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(("text", "rate"), [("5/s", 5), ("60/min", 1), ("1800 / h", 0.5), ("864/day", 0.01)])
def test_budgets_are_read_as_people_write_them(text, rate):
    assert parse_budget(text) == rate


@pytest.mark.parametrize(
    ("name", "value", "hint"),
    [
        ("BUDGET", "60", "60/min"),
        ("BUDGET", "0/s", "out of range"),
        ("OBJECTIVE", "speed", "delay"),
        ("MIN_INTERVAL", "nan", "5m"),
        ("MIN_INTERVAL", "2d", "GPOKS_MAX_INTERVAL"),
        ("TIMEOUT", "-1", "90s"),
        ("ALLOW_PRIVATE", "true", "127.0.0.0/8"),
        ("API_TOKEN", " ", "blank"),
        ("PROXY", "socks5://ann:hunter2@127.0.0.1", "http://"),
        ("CA_BUNDLE", "absent.pem", "file"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(monkeypatch, name, value, hint):
    monkeypatch.setenv(f"GPOKS_{name}", value)
    with pytest.raises(SettingsError, match=f"GPOKS_{name}") as error:
        load_settings()
    assert hint in str(error.value)
    assert "hunter2" not in str(error.value)


@quick
@given(st.floats(1e-5, 1e6))
def test_a_printed_budget_reads_back(rate):
    assert parse_budget(format_budget(rate)) == pytest.approx(rate, rel=1e-5)


@quick
@given(st.text("0123456789.e+-/ smhdkb", max_size=12))
def test_any_text_gives_a_finite_amount_or_a_message(text):
    for parse in parse_budget, parse_duration, parse_size:
        try:
            assert 0 <= parse(text) <= 1e12
        except ValueError as error:
            assert "use " in str(error)
