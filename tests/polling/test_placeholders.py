"""A placeholder that is held back as noise must hide nothing."""

from tests.support.watching import Watch, subscribe

LOADING = "<h1>Kettle</h1><p>Chargement…</p>"


def page(price):
    text = "".join(f"<p>The kettle comes in {colour}, with a lid to match.</p>" for colour in "ABCD")
    return f"<h1>Kettle</h1><p>{price} EUR</p>{text}"


def knowing_the_placeholder(api, site):
    watch = Watch(api, site)
    assert watch.alerts_on(page(30), LOADING, page(30)) == [None, True, True]
    return watch


def test_a_placeholder_is_an_alert_at_its_third_poll_and_so_is_the_return(api, site):
    watch, told = knowing_the_placeholder(api, site), subscribe(api)
    assert (watch.alerts_on(LOADING, LOADING, page(30)), told()) == ([False, None, False], [])
    watch.alerts_on(*[LOADING] * 4)
    (event,) = told()
    assert watch.change["alert"] and "Chargement" in event["data"]["excerpt"]
    assert watch.alerts_on(page(30)) == [True]


def test_a_placeholder_at_the_confirming_poll_does_not_lose_the_change(api, site):
    watch, told = knowing_the_placeholder(api, site), subscribe(api)
    api.edit(watch.key, confirm=True)
    watch.alerts_on(page(25), LOADING, page(25), page(25))
    (event,) = told()
    assert "25 EUR" in event["data"]["excerpt"]
