import threading

from gpoks.storage import outbox
from tests.support.server import running
from tests.support.watching import Watch


def test_stopping_waits_for_the_write_that_records_a_delivery(sqlite_url, site, monkeypatch):
    begun, ended, delivered = threading.Event(), threading.Event(), outbox.delivered

    def slowly(*arguments):
        begun.set()
        threading.Event().wait(0.5)
        delivered(*arguments)
        ended.set()

    monkeypatch.setattr(outbox, "delivered", slowly)
    with running(sqlite_url) as api:
        close, was_in_time = api.service.database.close, []
        api.service.database.close = lambda: (was_in_time.append(ended.is_set()), close())
        api.ok("POST", "/v1/subscriptions", json={"url": site.set("/hook")})
        Watch(api, site).alerts_on("one", "two")
        assert begun.wait(30)
    assert was_in_time == [True]
