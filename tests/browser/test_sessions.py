"""Signing in."""

import json
from urllib.parse import parse_qs

import pytest

from tests.support.rendering import serve_app
from tests.support.site import Reply

FORM = "<form method=post action=/enter><input name=user><input name=word type=password><button>Go</button>"
REACT_SIGN_IN = """
const h = React.createElement;
function App() {
  const [token, setToken] = React.useState(sessionStorage.token);
  const [word, setWord] = React.useState("");
  const [balance, setBalance] = React.useState("");
  React.useEffect(() => {
    if (token) fetch("/balance", {headers: {Authorization: token}}).then(r => r.json()).then(setBalance);
  }, [token]);
  const enter = async () =>
    setToken(sessionStorage.token = await (await fetch("/token", {method: "POST", body: word})).text());
  const field = h("input", {type: "password", value: word, onChange: event => setWord(event.target.value)});
  return h("div", null, token && h("p", null, `Balance ${balance}`),
    h("div", {hidden: !!token}, field, h("button", {onClick: enter}, "Go")));
}
ReactDOM.createRoot(document.getElementById("root")).render(h(App));
"""


def steps_for(user):
    fields = {"[name=user]": user, "[name=word]": "hunter2"}
    return *({"fill": name, "value": value} for name, value in fields.items()), {"click": "button"}


@pytest.fixture
def sessions(site):
    """Serves an account behind a form. Gives the users by their cookies."""
    users = {}

    def enter(request):
        cookie = f"id={len(site.requests('/enter'))}"
        users[cookie] = parse_qs(request.body.decode())["user"][0]
        return Reply(status=302, headers={"Location": "/account", "Set-Cookie": f"{cookie}; HttpOnly"})

    def account(request):
        if user := users.get(request.headers["Cookie"]):
            return Reply(f"<p>Hello {user}</p><form action=/leave><button>Leave</button></form>")
        return Reply(status=302, headers={"Location": "/form"})

    site.set("/form", FORM)
    site.handle("/enter", enter)
    site.handle("/account", account)
    return users


def test_a_session_is_reused_until_it_expires_and_is_never_shared(watch, site, sessions):
    ann = watch(site.url("/form"), steps=steps_for("ann"))
    assert [ann.poll(), ann.poll(), ann.poll()] == ["Hello ann\nLeave"] * 3
    assert (len(site.requests("/enter")), ann.renders) == (1, 2)
    assert "Hello" not in watch(site.url("/account")).poll()
    sessions.clear()
    assert ann.poll() == "Hello ann\nLeave"
    assert len(site.requests("/enter")) == 2
    assert not site.requests("/leave")


def test_a_token_that_react_keeps_in_session_storage_is_reused_and_never_stored(watch, site):
    site.set("/token", "t0ken")
    balance = [5]
    site.handle(
        "/balance", lambda each: Reply(json.dumps(balance[0] * (each.headers["Authorization"] == "t0ken")))
    )
    url = serve_app(site, ["/react.js", "/react-dom.js"], REACT_SIGN_IN)
    page = watch(url, steps=({"fill": "input", "value": "hunter2"}, {"click": "button"}))
    assert page.poll() == "Balance 5"
    assert "hunter2" not in page.html
    balance[0] = 6
    assert page.poll() == "Balance 6"
    assert [request.body for request in site.requests("/token")] == [b"hunter2"]
    assert "t0ken" not in page.job.body_hash


def test_a_value_is_not_typed_at_another_origin(watch, site, other):
    url = site.redirect("/", other.set("/", FORM))
    assert "typed only at the resource's own" in watch(url, steps=steps_for("ann")).poll().message
