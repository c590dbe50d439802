from standardwebhooks import Webhook


async def test_a_template_keeps_its_own_markup_and_disarms_the_pages(hook):
    await hook.subscribe(
        format="discord", subject="**{{ page }}**\n{{ value }}", body="[Open]({{ url }}) {{ excerpt|upper }}"
    )
    hook.change(1, name="*Shop*", excerpt="@here [x](y) {{ 7*7 }}", url="https://shop.example/@a")
    await hook.run()
    assert hook.accepted[0]["content"] == (
        "**∗Shop∗**\n[Open](https://shop.example/%40a) @\u200bHERE [\u200bX]\u200b(Y) {{ 7∗7 }}"
    )


async def test_a_standard_webhook_gets_the_texts_beside_its_fields(hook):
    secret = (await hook.subscribe(subject="{{ page }} {{ summary|upper }}!"))["secret"]
    hook.change(1)
    await hook.run()
    data = Webhook(secret).verify(hook.posts[0].content, dict(hook.posts[0].headers))["data"]
    assert (data["change_id"], data["subject"]) == (1, "Page 1 !")
    assert data["body"] == "+ number 1\n\nhttps://shop.example/1"


async def test_a_template_that_is_wrong_or_too_costly_is_refused_with_the_cause(hook):
    causes = {
        "a\n{% if %}": "line 2",
        "{{ sumary }}": "no variable `sumary`",
        "{{ url|nosuch }}": "nosuch",
        "{{ url.__class__.__mro__ }}": "unsafe",
        "{% include 'other' %}": "no loader",
        "{% for n in range(9999) %}{{ url }}{% endfor %}": "more than 20000 characters",
        "{{ (url * 10**8)|length }}": "256 MB",
        "{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}": "2 s",
    }
    for source, cause in causes.items():
        response = await hook.api.post("/v1/subscriptions", json={"url": "https://a.example", "body": source})
        (error,) = response.json()["errors"]
        assert (error["field"], cause in error["message"]) == ("body", True), error
    assert (await hook.ok("GET"))["items"] == []


async def test_the_default_stands_in_for_a_template_that_fails_or_gives_nothing(hook):
    await hook.subscribe(format="slack", subject="{{ summary }}", body="{{ value * 2 }}")
    hook.change(1)
    hook.change(2, value=21, summary="Cheap")
    await hook.run()
    failed, worked = (body["text"] for body in hook.accepted)
    assert failed.startswith("Changed: Page 1\n") and "+ number 1" in failed
    assert "The body template failed" in failed
    assert worked == "Cheap\n42"
