"""Prometheus metrics. None has a label for a URL or a host."""

from collections import deque

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
)

from gpoks.clock import Clock
from gpoks.errors import Kind

_USE_WINDOW = 60.0


disable_created_metrics()  # type: ignore[no-untyped-call]


class _JobCounter:
    """Prometheus keeps the label `job` for itself and renames ours, so `task` holds the same value."""

    def __init__(self, metrics: "Metrics", name: str, description: str) -> None:
        self._counter = metrics.counter(name, description, "job", "task")

    def labels(self, job: str) -> Counter:
        return self._counter.labels(job, job)


class Metrics:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.registry = CollectorRegistry()
        ProcessCollector(namespace="gpoks", registry=self.registry)
        polls = self.counter("polls", "Stored polls.", "outcome")
        self._polls = {name: polls.labels(name) for name in ("baseline", "changed", "unchanged", "error")}
        errors = self.counter("poll_errors", "Failed polls.", "kind")
        self._errors = {kind.value: errors.labels(kind.value) for kind in Kind}
        self._changes = self.counter("changes", "Changes found.")
        readings = self.counter(
            "source_polls", "Stored polls of sitemaps and feeds that bring hints.", "outcome"
        )
        self._readings = {False: readings.labels("read"), True: readings.labels("error")}
        self.hints = self.counter("hints", "Hints about resources that the coordinator has heard.")
        self.noise = self.counter("noise_changes", "Changes held back as noise, which are not predicted.")
        self._predicted = self.counter(
            "predicted_changes", "Sum of each poll's predicted chance of a change."
        )
        self.storage_errors = _JobCounter(
            self, "storage_errors", "Times that the database could not be used."
        )
        self.internal_errors = _JobCounter(self, "internal_errors", "Unexpected exceptions.")
        self.deliveries = self.counter("deliveries", "Attempts to deliver a notification.", "outcome")
        for outcome in "delivered", "failed":
            self.deliveries.labels(outcome)
        self.outbox = self.gauge("outbox_messages", "Undelivered notifications.", "state")
        for job in "api", "store", "tick", "heartbeat", "upkeep", "deliver":
            self.internal_errors.labels(job)  # A series that appears with its first count shows no increase.
        self._fetch_time = self.histogram(
            "fetch_duration_seconds",
            "Time to fetch a URL.",
            (0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60),
        )
        self.loop_lag = self.histogram(
            "loop_lag_seconds",
            "How late the event loop runs a timer.",
            (0.001, 0.005, 0.025, 0.1, 0.25, 1, 5),
        )
        self.budget = self.gauge("budget_polls_per_second", "The budget.")
        self.budget_use = self.gauge("budget_use_ratio", "Share of the budget spent in the last minute.")
        self.stretch = self.gauge("max_interval_stretch", "Factor on greatest intervals; 1 if they are kept.")
        self.resources = self.gauge("resources", "Resources.", "state")
        self.in_flight = self.gauge("polls_in_flight", "Polls begun and not yet stored.")
        self.coordinator = self.gauge("coordinator", "1 in the process that is the coordinator.")
        self.ready = self.gauge("ready", "1 while /readyz answers 200.")
        self._polls_by_second: deque[list[int]] = deque(maxlen=int(_USE_WINDOW) + 1)
        self._started_at = clock.monotonic()

    def counter(self, name: str, description: str, *labels: str) -> Counter:
        return Counter(name, description, labels, namespace="gpoks", registry=self.registry)

    def gauge(self, name: str, description: str, *labels: str) -> Gauge:
        return Gauge(name, description, labels, namespace="gpoks", registry=self.registry)

    def histogram(self, name: str, description: str, buckets: tuple[float, ...]) -> Histogram:
        return Histogram(name, description, namespace="gpoks", registry=self.registry, buckets=buckets)

    def count_poll(self, outcome: str, duration: float, predicted: float, error_kind: str | None) -> None:
        self._polls[outcome].inc()
        self._fetch_time.observe(duration)
        self._predicted.inc(predicted)
        if outcome == "changed":
            self._changes.inc()
        elif error_kind:
            self._errors[error_kind].inc()
        self._note_spending()

    def count_reading(self, failed: bool) -> None:
        self._readings[failed].inc()
        self._note_spending()

    def _note_spending(self) -> None:
        second = int(self._clock.monotonic())
        if not self._polls_by_second or self._polls_by_second[-1][0] != second:
            self._polls_by_second.append([second, 0])
        self._polls_by_second[-1][1] += 1

    def polls_per_second(self) -> float:
        """Over the last minute, in this process."""
        now = self._clock.monotonic()
        start = max(int(now - _USE_WINDOW) + 1, self._started_at)
        polls = sum(count for second, count in self._polls_by_second.copy() if second >= int(start))
        return polls / max(now - start, 1.0)
