"""Measuring a simulation from the web's side, and reading it from the API's."""

import bisect
import math
from itertools import pairwise

from prometheus_client.parser import text_string_to_metric_families


def times(visits):
    return [visit.time for visit in visits]


def gaps(visits):
    return [later - earlier for earlier, later in pairwise(times(visits))]


def most_within(visits, seconds):
    """The greatest number of visits in any window of this length."""
    moments = times(visits)
    return max(bisect.bisect_right(moments, start + seconds) - n for n, start in enumerate(moments))


def expected_changes(sim, last):
    """What the polls that were made find on average: the outcome without the luck of one seed."""
    since = sim.web.now() - last
    return sum(
        -math.expm1(-page.rate * (later - earlier))
        for page in sim.pages
        for earlier, later in pairwise(times(sim.polls(page)))
        if later > since + 1e-6
    )


async def watch_many(sim, name, count, every=None, one_host=False, **fields):
    """Each page has a host of its own, unless they all are to share `name`.example."""
    return [
        await sim.watch(f"https://{name}{'' if one_host else n}.example/{n}", every, **fields)
        for n in range(count)
    ]


async def import_many(sim, pages):
    response = await sim.api.post("/v1/import", content="\n".join(page.url for page in pages))
    assert response.json()["created"] == len(pages), response.text


async def get(sim, path, **params):
    response = await sim.api.get(path, params=params)
    assert response.is_success, response.text
    return response.json() if "json" in response.headers["content-type"] else response.text


async def resource(sim, page):
    return await get(sim, f"/v1/resources/{sim.id(page)}")


async def learned_rates(sim):
    return {item["url"]: item["rate"] for item in (await get(sim, "/v1/allocations", limit=1000))["items"]}


async def metric(sim, name):
    families = text_string_to_metric_families(await get(sim, "/metrics"))
    (value,) = (sample.value for family in families for sample in family.samples if sample.name == name)
    return value
