"""An answer that keeps the site's menus is the page, unless something else gives it away."""

import pytest

from gpoks.alerts.stand_ins import is_like, outline_of, why_not_the_page
from gpoks.content.extract import extract
from gpoks.content.filters import Filters

URL = "https://example.com/jobs"
MENU = "<nav><p>Home<p>Jobs<p>Contact</nav>"
JOBS = "".join(f"<p>Job {n} is for someone who likes kettles, and much else besides." for n in range(40))
CAPTCHA = '<div data-sitekey="k"></div>'
NOINDEX = '<meta name="robots" content="noindex">'
RELOAD = '<meta http-equiv="refresh" content="60">'


def outline(title, content, url=URL):
    body = f"<title>{title}</title>{content}".encode()
    found = extract(body, "text/html", Filters())
    return outline_of(body, url, 200, found.kind, found.facts.title, found.text)


@pytest.mark.parametrize("sign", [CAPTCHA, NOINDEX, RELOAD])
def test_a_sign_counts_only_if_the_page_did_not_have_it(sign):
    answer, page = outline("Moment", f"{sign}{MENU}<p>Bitte warten"), outline("Jobs", MENU + JOBS)
    assert "menus" in why_not_the_page(answer, page, URL)
    assert not is_like(answer, page)
    assert why_not_the_page(answer, outline("Jobs", sign + MENU + JOBS), URL) is None


def test_a_redirect_to_a_short_page_with_another_title_is_not_the_page():
    page = outline("Jobs", MENU + JOBS)
    assert why_not_the_page(outline("Entretien", f"{MENU}<p>À bientôt", f"{URL}/../pause"), page, URL)
    assert why_not_the_page(outline("No jobs", f"{MENU}<p>None today"), page, URL) is None


def test_an_emptied_list_that_counts_in_its_title_is_the_page():
    assert why_not_the_page(outline("0 jobs", "<p>None"), outline("40 jobs", JOBS), URL) is None


def test_a_whole_form_in_place_of_an_announcement_is_the_page():
    form = "<form>" + "".join(f"<p>Question {n}<input>" for n in range(12))
    assert why_not_the_page(outline("Register", form), outline("Coming soon", "<p>In May"), URL) is None
