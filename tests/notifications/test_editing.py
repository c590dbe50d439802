import pytest
from standardwebhooks import Webhook

from gpoks.notifications.formats import format_of
from gpoks.storage import outbox
from tests.notifications.receiving import HOOK

# Requests to these end in the tests' own transport.
SLACK = "https://hooks.slack.com/services/T0/B0/key"
DISCORD = "https://discord.com/api/webhooks/1/key"


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        (SLACK, "slack"),
        ("HTTPS://Hooks.Slack.com:443/triggers/T0/1/key", "slack"),
        (DISCORD + "/?thread_id=2", "discord"),
        ("https://ptb.discordapp.com/api/v10/webhooks/1/key", "discord"),
        (DISCORD + "/slack", "slack"),
        ("https://hooks.slack.com.example/services/a", "standard"),
        ("https://hooks.slack.com@hooks.example/services/a", "standard"),
        ("https://notdiscord.com/api/webhooks/1/key", "standard"),
        ("slack://a/b/c", "apprise"),
    ],
)
def test_the_format_is_chosen_from_the_url(url, expected):
    assert format_of(url) == expected


async def test_slack_and_discord_get_their_own_json_within_their_limits(hook):
    await hook.subscribe(SLACK)
    await hook.subscribe(DISCORD)
    hook.change(1, summary="249 → 199 EUR", excerpt="+ <!here> @everyone " + "😀&" * 3000)
    await hook.run()
    slack, discord = ({post.url: post.body for post in hook.posts}[url] for url in (SLACK, DISCORD))
    assert (discord["allowed_mentions"], slack["mrkdwn"]) == ({"parse": []}, False)
    assert "<" not in slack["text"]
    for text, limit in (slack["text"], 4000), (discord["content"], 2000):
        assert text.startswith("249 → 199 EUR · Page 1\n") and text.count("199") == 1
        assert "@everyone" not in text
        assert limit / 3 < len(text.encode("utf-16-le")) // 2 <= limit


async def test_a_subscription_stored_without_a_format_keeps_getting_events(hook):
    with hook.service.database.write() as connection:
        outbox.subscribe(connection, url=SLACK, label="", secret="whsec_a2V5", tags=[], created_at=0)
    await hook.ok("PATCH", "/1", name="Old", url=SLACK)
    hook.change(1)
    await hook.run()
    assert hook.numbers == [1]


async def test_an_edit_changes_only_what_it_names(each_hook):
    fields = {"name": "Team", "tags": ["a"], "format": "slack", "body": "{{ url }}", "digest": "daily"}
    made = await each_hook.subscribe(**fields)
    del made["secret"]
    assert made == made | fields
    assert await each_hook.ok("PATCH", "/1") == made
    cleared = {"name": None, "digest": None, "body": None}
    assert await each_hook.ok("PATCH", "/1", **cleared | {"body": " "}) == made | cleared


async def test_the_patch_schema_has_no_defaults(hook):
    schema = (await hook.api.get("/openapi.json")).json()["components"]["schemas"]["SubscriptionPatch"]
    assert "required" not in schema
    assert [name for name, field in schema["properties"].items() if "default" in field] == []


async def test_a_new_url_gets_the_waiting_messages_at_once_under_the_same_secret(hook):
    secret = (await hook.subscribe())["secret"]
    hook.answer = lambda _: 404
    hook.change(0)
    hook.change(1)
    await hook.run("1d", step=5400)
    hook.answer = lambda _: 200
    moved = await hook.ok("PATCH", "/1", url="https://other.example/sesame")
    assert (moved["label"], moved["error"]) == ("https://other.example/…", None)
    await hook.run()
    assert (hook.numbers, hook.posts[-1].url) == ([0, 1], "https://other.example/sesame")
    assert Webhook(secret).verify(hook.posts[-1].content, dict(hook.posts[-1].headers))


async def test_the_format_follows_a_new_url_unless_the_user_chose_it(hook):
    await hook.subscribe(SLACK)
    steps = [
        ({"url": HOOK}, "standard"),
        ({"format": "slack"}, "slack"),
        ({"url": HOOK + "/2"}, "slack"),
        ({"url": DISCORD}, "discord"),
        ({"format": "standard"}, "standard"),
        ({"format": None}, "discord"),
    ]
    for fields, expected in steps:
        assert (await hook.ok("PATCH", "/1", **fields))["format"] == expected


async def test_a_wrong_edit_names_its_field_and_changes_nothing(hook):
    await hook.subscribe()
    before = await hook.ok("GET", "/1")
    wrong = [("url", None), ("url", "x"), ("tags", None), ("enabled", None), ("format", "apprise")]
    for field, value in [*wrong, ("digest", "weekly"), ("name", "\x00"), ("secret", "x")]:
        response = await hook.api.patch("/v1/subscriptions/1", json={"name": "New", field: value})
        assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
    assert await hook.ok("GET", "/1") == before
    assert (await hook.api.patch("/v1/subscriptions/2", json={})).status_code == 404


async def test_an_event_about_no_page_reaches_every_receiver_whatever_its_type(hook):
    await hook.subscribe(SLACK, tags=["prices"])
    hook.tell("network.down", tags=None, error="no host answers", link=None)
    hook.tell("budget.ran_out", tags=None)
    hook.change(1)
    await hook.run()
    assert [body["text"] for body in hook.accepted] == [
        "gpoks cannot reach the network\nno host answers",
        "Budget ran out\nBudget ran out",
    ]
