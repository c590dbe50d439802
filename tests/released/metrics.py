"""The series at /metrics, and which of them a query written for the release would miss."""

from prometheus_client.parser import text_string_to_metric_families

from tests.support.nats import Nats
from tests.support.server import running


def scrape(database_url):
    """The metrics of a service in a cluster, which has some more than one that runs alone."""
    with Nats() as nats, running(database_url, nats_url=nats.url) as api:
        # This counter has no series before its first error.
        api.service.metrics.storage_errors.labels(job="tick")
        return api.ok("GET", "/metrics")


def describe(exposition):
    """{sample name: its type, and the labels of each series}"""
    found = {}
    for family in text_string_to_metric_families(exposition):
        for sample in family.samples:
            found.setdefault(sample.name, {"type": family.type, "series": []})["series"].append(sample.labels)
    return found


def breaks(released, today):
    for name, old in released.items():
        if (new := today.get(name)) is None:
            yield f"{name}: is gone"
        elif new["type"] != old["type"]:
            yield f"{name}: was a {old['type']}, is a {new['type']}"
        else:
            for labels in old["series"]:
                if not any(labels.items() <= others.items() for others in new["series"]):
                    yield f"{name} {labels}: is gone"
