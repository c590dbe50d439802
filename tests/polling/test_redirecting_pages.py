"""A page that redirects by `<meta http-equiv=refresh>`."""

from tests.support.site import Site
from tests.support.watching import Watch


def redirecting(target):
    return f'<meta http-equiv="refresh" content="0; url={target}"><p>Redirecting...</p>'


def test_the_page_behind_a_meta_refresh_is_what_is_watched(api, site):
    watch = Watch(api, site)
    site.set("/caf%C3%A9", "<p>one</p>", etag=True)
    assert (watch.show(redirecting("/café"), etag=True), api.content(watch.key)) == ("baseline", "one")
    site.set("/caf%C3%A9", "<p>two</p>", etag=True)
    assert watch.show(redirecting("/café"), etag=True) == "changed"


def test_a_page_that_reloads_itself_is_read_and_a_loop_is_named(api, site):
    watch = Watch(api, site, "/a")
    assert (watch.show(redirecting("/a")), len(site.requests())) == ("baseline", 1)
    site.set("/b", redirecting("/a"))
    assert (watch.show(redirecting("/b")), watch.result["error_kind"]) == ("error", "redirect")


def test_it_obeys_robots_txt_and_keeps_credentials_at_home_like_any_redirect(api, site):
    site.set("/robots.txt", "User-agent: *\nDisallow: /private")
    watch = Watch(api, site, headers={"X-Key": "secret"})
    assert (watch.show(redirecting("/private")), watch.result["error_kind"]) == ("error", "robots")
    with Site() as other:
        assert watch.show(redirecting(other.set("/", "text"))) == "baseline"
        assert "X-Key" not in other.requests()[0].headers
