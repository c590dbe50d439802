"""What the REST API says of a recorded database, apart from what depends on the time of asking."""

import re

from tests.released.watched import IDS

_STATUS_FIELDS = "budget", "budget_per_second", "objective", "resources"
_BELIEF_FIELDS = "rate", "rate_low", "rate_high", "observations"
# These differ from run to run, and so between the two databases. The test of the rows holds their values.
_RANDOM_FIELDS = "duration", "retry_at", "due_at", "message_id"
_PATHS = [
    "/v1/resources",
    "/v1/changes",
    "/v1/changes?tag=news&order=desc&limit=1",
    "/v1/tags",
    "/v1/settings",
    "/v1/subscriptions",
    "/v1/subscriptions/1/deliveries",
]
_SEARCHES = "q=BLÅBÆR", "tag=prices", "state=broken", "sort=name", "sort=changes&order=desc"


def describe(api):
    """{path: answer}"""
    shop = IDS["shop"]
    paths = _PATHS + [f"/v1/resources/{key}/content" for name, key in IDS.items() if name != "paused"]
    paths += [f"/v1/resources/{IDS[name]}/polls" for name in ("shop", "failing", "broken")]
    for change in api.all("/v1/changes", resource_id=shop):
        paths += [f"/v1/changes/{change['id']}/{view}" for view in ("diff", "words")]
    found = {path: _without_chance(api.ok("GET", path)) for path in paths}
    for query in _SEARCHES:
        path = f"/v1/resources?{query}"
        found[path] = [item["id"] for item in api.ok("GET", path)["items"]]
    status = api.ok("GET", "/v1/status")
    found["/v1/status"] = {name: status[name] for name in _STATUS_FIELDS}
    # A feed reader would show an entry again if its id changed.
    found["/v1/feed.atom"] = re.findall(r"<id>(urn:.*?)</id>", api.ok("GET", "/v1/feed.atom"))
    return found


def _without_chance(answer):
    for item in answer.get("items", []) if isinstance(answer, dict) else []:
        item |= {name: f"some {type(item[name]).__name__}" for name in _RANDOM_FIELDS if item.get(name)}
    return answer


def beliefs(api):
    """What has been learned of each resource that has been compared."""
    posteriors = {name: api.ok("GET", f"/v1/resources/{key}/posterior") for name, key in IDS.items()}
    return {
        name: {field: float(f"{posterior[field]:.6g}") for field in _BELIEF_FIELDS}
        for name, posterior in posteriors.items()
        if posterior["observations"]
    }
