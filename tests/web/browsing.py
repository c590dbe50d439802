"""A real Chromium that keeps to loopback and notes whatever a page does wrong."""

import re
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-gpu",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def visit(browser, url, **options):
    """Yields a page. Console errors, policy violations and requests to elsewhere fail the visit.

    A test that provokes a failed request names its status or network error in `page.expected`.
    """
    context = browser.new_context(base_url=url, **options)
    context.set_default_timeout(60_000)
    page, faults = context.new_page(), []
    page.expected = set()

    def on_console(message):
        failed = re.match(r"Failed to load resource: \D*?(\d{3}|net::\w+)", message.text)
        if message.type == "error" and not (failed and failed[1] in page.expected):
            faults.append(f"{message.text} {message.location['url']}")

    def on_request(request):
        if urlsplit(request.url).netloc != urlsplit(url).netloc:
            faults.append(f"request to {request.url}")

    page.on("console", on_console)  # Chromium reports violations of the policy as console errors.
    page.on("pageerror", lambda error: faults.append(f"{error} {error.stack}"))
    page.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    context.on("request", on_request)
    try:
        yield page
    finally:
        context.close()
        assert not faults, faults


def expect(subject):
    from playwright.sync_api import expect

    return expect(subject)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def refresh(page):
    """Has the page refresh now, as it does when its tab comes back into view."""
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def watch(api, site, path, *versions, **fields):
    """A paused resource that has been polled once for each version."""
    key = api.add(site.url(path), paused=True, **fields)
    for version in versions:
        site.set(path, version)
        assert api.poll(key) in ("baseline", "changed")
    return key


def follow(scope, name):
    scope.get_by_role("link", name=name, exact=True).click()


def accessibility_faults(page):
    """What axe-core finds on the page as it stands, in light and in dark."""
    from axe_playwright_python.sync_playwright import Axe

    if not page.evaluate("'axe' in window"):
        page.evaluate(Axe().axe_script)
    faults = []
    # The theme changes nothing but colours.
    for scheme, rules in ("light", {}), ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]}):
        page.emulate_media(color_scheme=scheme)
        options = {"resultTypes": ["violations"], "preload": False, **rules}
        for rule in page.evaluate("async (options) => (await axe.run(options)).violations", options):
            faults += [f"{page.url}, {scheme}: {rule['id']}: {node['html'][:200]}" for node in rule["nodes"]]
    return faults
