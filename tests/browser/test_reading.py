"""What a render sees."""

from gpoks.content.filters import Filters
from gpoks.errors import Kind
from tests.support.rendering import serve_app, serve_react_shop, set_price

VUE_ROUTES = """
new Vue({
  el: "#root",
  data: {agreed: false, path: location.pathname, size: "s", news: ""},
  methods: {
    async go() {
      history.pushState(null, "", this.path = "/news");
      this.news = await (await fetch("/api/news")).text();
    },
  },
  template: `<div>
    <div v-if="!agreed" style="position: fixed; inset: 0"><button @click="agreed = true">Agree</button></div>
    <a v-if="path == '/'" href="/news" @click.prevent="go">News</a>
    <main v-else>
      <select v-model="size"><option value="s">Small</option><option value="l">Large</option></select>
      <p>{{ news }} in size {{ size }}</p>
    </main>
  </div>`,
});
"""


def test_react_data_that_is_asked_for_late_and_comes_slowly_is_waited_for(watch, site):
    url = serve_react_shop(site, delay=1200)
    set_price(site, 10, delay=0.8)
    assert watch(url).poll() == "Tea costs 10\nCoffee costs 25"


def test_steps_agree_follow_a_route_of_vue_and_choose_an_option(watch, site):
    site.set("/api/news", "Snow")
    steps = {"click": "button"}, {"click": "a"}, {"select": "select", "value": "Large"}
    page = watch(
        serve_app(site, ["/vue.js"], VUE_ROUTES), Filters(css="main p"), steps=steps, wait_for="main"
    )
    assert page.poll() == "Snow in size l"
    assert not site.requests("/news")


def test_shadow_roots_and_frames_are_read_and_hidden_text_is_not(watch, site, other):
    other.set("/frame", "<p>Framed elsewhere</p><script>document.write('by a script')</script>")
    site.set("/look.css", ".gone {display: none} .unseen {visibility: hidden}", content_type="text/css")
    url = site.set(
        "/",
        f"""<link rel=stylesheet href=/look.css><meta charset=latin1>
        <div id=card><b slot=name>Blåbær &lt;i&gt;</b><i>Not slotted</i></div>
        <p class=gone>Sold out</p><p class=unseen>Unseen <b style="visibility: visible">Seen</b></p>
        <p hidden style="display: block">Shown anyway</p><noscript>No scripts</noscript>
        <iframe src="{other.url("/frame")}"></iframe>
        <iframe class=gone srcdoc="Hidden frame"></iframe><iframe srcdoc="Inline frame"></iframe>
        <script>card.attachShadow({{mode: "open"}}).innerHTML = "<p>Shadow <slot name=name></slot>"
        </script>""",
    )
    lines = ["Shadow Blåbær <i>", "Seen", "Shown anyway", "Framed elsewhere", "by a script", "Inline frame"]
    assert watch(url).poll().split("\n") == lines


def test_a_page_that_never_rests_is_read_and_always_rendered(watch, site):
    site.set("/beat", "ok")
    script = "setInterval(() => { fetch('/beat?' + Math.random()); tick.textContent++ }, 150)"
    page = watch(site.set("/", f"<h1>Still</h1><p id=tick>0</p><script>{script}</script>"), Filters(css="h1"))
    assert page.poll() == "Still"
    assert page.outcome.must_render_next


def test_a_post_is_rendered_after_its_redirect(watch, site):
    site.set("/found", "<script>document.write('Results')</script>")
    assert watch(site.redirect("/search", "/found", 303), method="POST", body="q=1").poll() == "Results"
    assert [(each.method, each.body) for each in site.requests()] == [("POST", b"q=1"), ("GET", b"")]


def test_a_file_and_an_error_status_are_what_they_are_without_a_browser(watch, site):
    assert "Tea" in watch(site.set("/a", "name\nTea", content_type="text/csv")).poll()
    assert watch(site.set("/b", "<p>Down</p>", 500)).poll().kind is Kind.STATUS
    assert watch(site.set("/c", "", 404), Filters(allow_missing=True)).poll() == "[missing]"


def test_a_failed_step_names_itself_and_not_its_value(watch, site):
    url = site.set("/", "<p>Text</p>")
    failure = watch(url, steps=({"wait_for": "p"}, {"fill": "p", "value": "hunter2"})).poll()
    assert failure.message.startswith("step 2 (fill p) failed")
    assert "hunter2" not in failure.message
    assert "not a valid CSS selector" in watch(url, wait_for="p[").poll().message
