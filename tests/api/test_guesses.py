import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from gpoks.api import guesses, sessions
from gpoks.api.guesses import CLIENT_BURST, SHARED_BURST, TokenChecker, TooManyGuesses
from tests.support.server import Api, running

TOKEN = "correct-horse-battery-staple"
WAYS = {
    "bearer": lambda client, token: client.get("/v1/status", headers={"Authorization": f"Bearer {token}"}),
    "feed": lambda client, token: client.get("/v1/feed.atom", auth=("reader", token)),
    "form": lambda client, token: client.post("/login", data={"token": token}),
    "forged cookie": lambda client, token: client.get(
        "/v1/status", headers={"Cookie": f"{sessions.COOKIE}={sessions.issue(token, time.time())}"}
    ),
}


@pytest.fixture
def clock():
    return SimpleNamespace(now=0.0)


@pytest.fixture
def checker(clock):
    return TokenChecker(TOKEN, lambda: clock.now)


@pytest.fixture
def guarded(sqlite_url, checker, monkeypatch):
    monkeypatch.setattr("gpoks.api.security.TokenChecker", lambda token: checker)  # for its clock
    with running(sqlite_url, api_token=TOKEN) as api:
        yield api


def visitor(api, agent="guesser"):
    """All have one address, as behind a proxy that does not pass on the client's."""
    client = Api("http://127.0.0.1", transport=api._transport)
    client.headers["User-Agent"] = agent
    return client


def offer(checker, token, address="192.0.2.1"):
    """True or False, or None if the token was not looked at."""
    try:
        return checker.accepts_token({"client": (address, 1), "headers": []}, token)
    except TooManyGuesses:
        return None


@pytest.mark.parametrize("way", WAYS)
def test_parallel_guesses_share_one_allowance_and_then_even_the_right_one_waits(guarded, clock, way):
    def guess(number):
        return WAYS[way](visitor(guarded, f"agent {number}"), f"guess {number}").status_code

    with ThreadPoolExecutor(8) as pool:
        assert Counter(pool.map(guess, range(30))) == {401: CLIENT_BURST, 429: 30 - CLIENT_BURST}
    for send in WAYS.values():
        refused = send(visitor(guarded), TOKEN)
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "6")
        assert "wrong tokens" in refused.text and "set-cookie" not in refused.headers
    assert visitor(guarded).get("/healthz").is_success and visitor(guarded).get("/login").is_success
    clock.now += 6
    assert WAYS[way](visitor(guarded), TOKEN).status_code in (200, 303)


def test_sessions_and_known_clients_go_on_working_at_the_guessers_address(guarded):
    browser, script = visitor(guarded), visitor(guarded, "script")
    assert browser.post("/login", data={"token": TOKEN}).status_code == 303
    assert WAYS["bearer"](script, TOKEN).is_success
    for agent in "guesser", "another":
        statuses = [WAYS["bearer"](visitor(guarded, agent), f"{agent}{n}").status_code for n in range(12)]
        assert statuses[-1] == 429
    assert browser.get("/v1/status").is_success
    assert WAYS["bearer"](script, TOKEN).is_success


def test_an_outdated_token_is_told_to_back_off_and_locks_nobody_out(checker):
    assert [offer(checker, "outdated") for _ in range(30)] == [False] * 10 + [None] * 20
    assert offer(checker, TOKEN)


def test_the_owners_requests_earn_a_guesser_who_passes_for_the_owner_nothing(checker):
    answers = []
    for number in range(50):
        offer(checker, TOKEN)
        answers.append(offer(checker, f"guess {number}"))
    assert answers.count(False) == CLIENT_BURST


def test_an_ipv6_network_is_one_guesser_and_other_addresses_are_not_held_up(checker):
    answers = [offer(checker, f"guess {number}", f"2001:db8::{number}") for number in range(20)]
    assert answers.count(False) == CLIENT_BURST
    assert offer(checker, TOKEN, "2001:db8:1::1")


def test_guesses_from_any_number_of_addresses_are_bounded_in_rate_and_memory(checker, clock, monkeypatch):
    monkeypatch.setattr(guesses, "REMEMBERED", 50)
    chance, judged = random.Random(0), 0
    assert offer(checker, TOKEN)
    for number in range(3000):
        clock.now += chance.expovariate(20)
        judged += offer(checker, f"guess {number}", f"2001:db8:{chance.randrange(9999)}::1") is False
        assert judged <= SHARED_BURST + clock.now
    assert judged > 150
    assert offer(checker, TOKEN)
    assert max(len(part._values) for part in vars(checker).values() if hasattr(part, "_values")) == 50
