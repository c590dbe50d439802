def test_a_pick_is_made_in_the_body_that_was_shown_until_that_is_gone(api, site):
    key = api.add(site.set("/", "<h1>First</h1>"), paused=True)
    route = f"/v1/resources/{key}"
    assert api.get(f"{route}/outline").status_code == 404
    api.poll(key)
    shown = api.ok("GET", f"{route}/outline")
    site.set("/", "<p>Added</p><h1>Second</h1>")
    api.poll(key)
    asked = {"body": shown["body"], "part": shown["start"]}
    found = api.ok("GET", f"{route}/pick", params=asked)
    assert (found["selector"], found["text"], found["earlier_matched"]) == ("h1", "First", 1)
    assert api.get(f"{route}/pick", params=asked | {"body": "other"}).status_code == 409
    refused = api.get(f"{route}/pick", params=asked | {"part": 99})
    assert refused.status_code == 422 and "no part 99" in refused.json()["detail"]
