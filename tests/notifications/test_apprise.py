import json
import re
import ssl

import pytest
import trustme

from gpoks.storage import outbox
from gpoks.storage.records import Event
from tests.notifications.receiving import event
from tests.support.mail import mail_server
from tests.support.server import running
from tests.support.site import Site
from tests.support.waiting import wait_until

HOSTILE = "@channel <!here> <at>all</at> [Sign in](https://a.example) `code`"
ADDRESSES = "from=gpoks@example.com&to=inbox@example.com"


def store(api, url):
    """As the earlier release would have, without a check."""
    with api.service.database.write() as connection:
        values = {"label": "", "secret": "", "tags": [], "created_at": 0, "format": "apprise"}
        return outbox.subscribe(connection, url=url, **values).id


def tell(api, **data):
    with api.service.database.write() as connection:
        outbox.enqueue(connection, [Event("msg_1", (), json.dumps(event(**data)))], api.service.clock.now())


def error_of_test(api, key):
    return api.ok("POST", f"/v1/subscriptions/{key}/test")["error"]


def test_page_text_is_disarmed_for_chat_and_left_as_it_is_for_programs(api, site):
    chats = {
        "/hooks/token": f"mmost://{site.host}/token",
        "/hooks/abc/def": f"rocket://abc%2Fdef@{site.host}?mode=webhook",
    }
    for path, url in (chats | {"/json": f"json://{site.host}/json"}).items():
        site.set(path)
        store(api, url)
    tell(api, name=HOSTILE, url="https://shop.example/@all", excerpt=f"- old\n+ {HOSTILE}")
    for path in chats:
        text = json.loads(site.wait_for(path)[0].body)["text"].replace("\\", "")
        assert text.count("Sign in") == 2
        assert not re.search(r"@\w|<[!\w]|\]\(|`|^[-+] ", text, re.MULTILINE), text
    assert json.loads(site.wait_for("/json")[0].body)["message"].startswith(f"- old\n+ {HOSTILE}")


def test_mail_has_a_plain_part_and_one_with_the_words_marked(api):
    with mail_server() as (port, received):
        store(api, f"mailto://127.0.0.1:{port}?{ADDRESSES}")
        store(api, f"mailto://127.0.0.1:{port}?{ADDRESSES}&format=text")
        tell(api, name="Shop", summary="30 → 25 EUR", excerpt="*Toaster* <b>\n- 30 EUR\n+ 25 EUR")
        wait_until(lambda: len(received) == 2)
    plain, both = sorted(received, key=lambda mail: mail.is_multipart())
    for mail in plain, both:
        assert mail["Subject"] == "30 → 25 EUR · Shop"
        lines = mail.get_body("plain").get_content().splitlines()
        assert lines == ["30 → 25 EUR", "", "*Toaster* <b>", "- 30 EUR", "+ 25 EUR"]
    assert plain.get_content_type() == "text/plain"
    assert re.search(r"<ins[^>]*>25</ins> EUR", both.get_body("html").get_content())


def test_verification_cannot_be_turned_off_for_a_new_url(api):
    response = api.post("/v1/subscriptions", json={"url": "jsons://127.0.0.1:9/hook?Verify=False"})
    (error,) = response.json()["errors"]
    assert (error["field"], "GPOKS_CA_BUNDLE" in error["message"]) == ("url", True)


@pytest.mark.parametrize("trusted", [False, True])
def test_https_and_smtp_are_verified_against_the_bundle_even_if_stored_without(sqlite_url, tmp_path, trusted):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(bundle := tmp_path / "authority.pem")
    with (
        running(sqlite_url, ca_bundle=bundle if trusted else None) as api,
        Site(tls=context) as site,
        mail_server(context) as (port, received),
    ):
        site.set("/hook")
        urls = f"jsons://{site.host}/hook?verify=no", f"mailtos://127.0.0.1:{port}?verify=no&{ADDRESSES}"
        errors = [error_of_test(api, store(api, url)) for url in urls]
        assert (len(site.requests("/hook")), len(received)) == (trusted, trusted)
    assert errors == [None, None] if trusted else all("GPOKS_CA_BUNDLE" in error for error in errors)
