"""The page's title stands in for a missing name."""

import feedparser

from tests.support.watching import Watch


def found(api, **query):
    return [resource["id"] for resource in api.all("/v1/resources", **query)]


def test_search_and_order_follow_the_title_until_there_is_a_name(each_api, site):
    zebra, apple = Watch(each_api, site, "/1"), Watch(each_api, site, "/2")
    zebra.show("<title>Zebra</title><p>one</p>")
    apple.show("<title>Äpfel und Apples</title><p>one</p>")
    assert found(each_api, q="äpfel") == [apple.key]
    apple.show("<title>Apples</title><p>one</p>")
    each_api.edit(apple.key, weight=2)
    assert (found(each_api, q="äpfel"), found(each_api, sort="name")) == ([], [apple.key, zebra.key])
    each_api.edit(zebra.key, name="Animal")
    assert found(each_api, sort="name") == [zebra.key, apple.key]
    each_api.edit(apple.key, url=site.url("/3"))
    assert found(each_api, q="apples") == []


def test_the_feed_shows_the_title_and_the_summary(api, site):
    watch = Watch(api, site, appears=["sale"])
    watch.alerts_on(*(f"<title>Kettles</title><p>{word}</p>" for word in ("none", "sale")))
    (entry,) = feedparser.parse(api.get("/v1/feed.atom").content).entries
    assert (entry.title, entry.summary) == ("Kettles", watch.change["summary"])
