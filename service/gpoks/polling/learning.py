"""Passing on to the allocator what polls have found."""

import random
from collections.abc import Sequence

from gpoks.polling.planner import Planner
from gpoks.polling.uniform import UniformPolling
from gpoks.storage.records import Verdict
from gpoks.storage.source_records import is_source
from gpoks.storage.tallies import Tally
from gpoks.worker.outcomes import Outcome, Parsed

_NOISE = Tally(changes=1)


class Learner:
    """Settles each poll once, even if its transaction has to be repeated. Needs the planner's lock."""

    def __init__(self, planner: Planner, jitter: random.Random) -> None:
        self._planner, self._jitter = planner, jitter
        self._uniform = UniformPolling(planner)
        # Of each poll whose transaction is still open, by id and revision:
        self._predicted: dict[tuple[int, int], float] = {}
        self._tallies: dict[tuple[int, int], Tally] = {}
        self.unsaved_trust: dict[str, bytes] = {}

    def learn(self, decided: Sequence[Verdict], outcomes: dict[int, Outcome], offline: bool) -> None:
        """Also sets the posterior among each verdict's values."""
        allocator, hosts = self._planner.allocator, self._planner.hosts
        for verdict in decided:
            resource, outcome = verdict.resource, outcomes[verdict.resource.id]
            if (resource.id, resource.revision) not in self._predicted and resource.id in allocator:
                self._predicted[resource.id, resource.revision] = self._settle(verdict, outcome)
                self._planner.renders.learn(outcome)
                if not offline:
                    hosts.learn(resource.host, outcome, self._jitter.random(), resource.ignore_robots)
        for verdict in decided:
            if verdict.poll.outcome != "error" and verdict.resource.id in allocator:
                verdict.values["posterior"] = allocator.state(verdict.resource.id)
        if decided:
            self._uniform.note_polls(len(decided), decided[-1].poll.polled_at)
        self.unsaved_trust |= allocator.unsaved_trust()

    def _settle(self, verdict: Verdict, outcome: Outcome) -> float:
        """Returns the chance of a change that was predicted."""
        allocator, resource, poll = self._planner.allocator, verdict.resource, verdict.poll
        if poll.outcome == "error":
            allocator.fail(resource.id, poll.polled_at, verdict.values["retry_at"])
            return 0.0
        if poll.outcome == "baseline":
            allocator.baseline(resource.id, poll.polled_at)
            if isinstance(outcome.result, Parsed) and (times := outcome.result.about.facts.entry_times):
                allocator.seed(resource.id, times, poll.polled_at)
            return 0.0
        changed = poll.outcome == "changed" and not verdict.is_noise
        if changed and not is_source(resource.id):
            self._tallies[resource.id, resource.revision] = self._uniform.tally(resource, poll.polled_at)
        predicted = allocator.observe(resource.id, poll.polled_at, changed)
        if verdict.real_history is not None:
            self._planner.relearn(resource, verdict.real_history, poll.polled_at)
        return predicted

    def predicted(self, verdict: Verdict) -> float:
        return self._predicted.get((verdict.resource.id, verdict.resource.revision), 0.0)

    def tally(self, decided: Sequence[Verdict]) -> Tally:
        each = [
            self._tallies.get((verdict.resource.id, verdict.resource.revision), _NOISE)
            for verdict in decided
            if verdict.change
        ]
        return Tally(*map(sum, zip(*each, strict=True)))

    def forget(self, key: int, revision: int) -> None:
        """The poll is stored, or is to be settled in another way."""
        self._predicted.pop((key, revision), None)
        self._tallies.pop((key, revision), None)
