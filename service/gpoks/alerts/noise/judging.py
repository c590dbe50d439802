"""Is all of a change noise? Each difference must be explained, by a dismissal or by evidence."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from gpoks.alerts.noise.block_keys import BLOCK_MARKER, ChangedBlock, Stub, stub_of
from gpoks.alerts.noise.differences import ChangeInParts, MovedLines, TooLargeError
from gpoks.alerts.noise.evidence import Evidence, Finding
from gpoks.alerts.noise.memory import NoiseMemory
from gpoks.alerts.noise.order_keys import cut_keys, shuffle_of
from gpoks.alerts.noise.quoting import quote_lines
from gpoks.alerts.noise.shapes import Shapes, key, keys_in
from gpoks.alerts.noise.value_keys import MovedValue, moved_values
from gpoks.content.align import DifferingSpan

_HIDDEN_CONTENT = key("hidden content")


@dataclass(frozen=True, slots=True)
class Judgement:
    reason: str | None = None  # set only if all of the change is noise
    dismissal_ids: tuple[int, ...] = ()  # those that explained any part of it
    noise_before: frozenset[int] = frozenset()  # indexes of the lines that are explained
    noise_after: frozenset[int] = frozenset()
    memory: dict[str, Any] = field(default_factory=dict)  # to pass with the resource's next change
    hides_content: bool = False  # whether a known placeholder took the content's place


def judge(
    before: str,
    after: str,
    kind: str,
    dismissals: Mapping[int, Shapes],
    memory: dict[str, Any] | None,
    automatic: bool = True,
    *,
    now: float | None = None,
    span: DifferingSpan | None = None,
) -> Judgement:
    """Call this for every change of a resource, in order. `before` is the previous version, held back or not.

    Without `automatic`, only dismissals hold a change back. `now` is the time of the poll. `span` is
    where the texts differ, if the caller has found that already.
    """
    known = NoiseMemory(memory)
    if kind in ("raw", "binary"):
        return Judgement(memory=known.stored())
    try:
        change = ChangeInParts(before, after, kind, span)
    except TooLargeError:
        return Judgement(memory=known.stored())
    return _Trial(change, dismissals, known, automatic, now).judgement()


def without_hidden_content(memory: dict[str, Any] | None) -> dict[str, Any]:
    """The memory once the user has been told that the content is gone. Its return is then news too."""
    known = NoiseMemory(memory)
    known.put(_HIDDEN_CONTENT)
    return known.stored()


class _Trial:
    """Weighs one change. `_unproven` counts differences that only look like noise so far."""

    def __init__(
        self,
        change: ChangeInParts,
        dismissals: Mapping[int, Shapes],
        memory: NoiseMemory,
        automatic: bool,
        now: float | None,
    ) -> None:
        self._change, self._memory, self._automatic = change, memory, automatic
        self._stored = {one: number for number, shapes in dismissals.items() for one in keys_in(shapes)}
        self._lines = [(line, moved_values(change, line)) for line in change.edited]
        values = [value for _, values in self._lines for value in values]
        self._evidence = Evidence(memory, values if automatic else [], now)
        self._used: set[int] = set()
        self._hides_content = False
        self._dismissed: list[str] = []
        self._proven: list[str] = []
        self._unproven = self._unexplained = 0
        self._noise_before: set[int] = set()
        self._noise_after: set[int] = set()

    def judgement(self) -> Judgement:
        if not self._is_dismissed_shuffle():
            self._weigh_differences()
        self._evidence.remember(alone=not self._unexplained)
        return Judgement(
            None if self._unexplained or self._unproven else self._reason(),
            tuple(sorted(self._used)),
            frozenset(self._noise_before),
            frozenset(self._noise_after),
            self._memory.stored(),
            self._hides_content,
        )

    def _weigh_differences(self) -> None:
        change = self._change
        for line, values in self._lines:
            verdicts = [self._explains_value(value) for value in values]
            if all(verdicts):
                self._mark([line.old_index], [line.new_index])
        for move in change.moves:
            if self._explains_move(move):
                self._mark(move.old, move.new)
        whole = self._explains_stub(stub := stub_of(change))
        self._hides_content = whole and stub is not None and stub.content_went
        for block in change.blocks:
            if whole or self._explains_block(ChangedBlock(change, block)):
                self._mark(block.old, block.new)

    def _is_dismissed_shuffle(self) -> bool:
        shuffle = shuffle_of(self._change) if self._stored else None
        words = "the same items came in another order"
        return shuffle is not None and self._is_dismissed([[one] for one in shuffle.needed], words)

    def _explains_value(self, value: MovedValue) -> bool:
        finding = self._evidence.of_value(value) if self._automatic else None
        if self._stored and self._is_dismissed([value.keys(self._stored)], value.example):
            return True
        return self._accepts(finding)

    def _explains_block(self, block: ChangedBlock) -> bool:
        finding = self._evidence.of_block(block) if self._automatic else None
        if BLOCK_MARKER in self._stored and any(
            self._is_dismissed(way, block.example) for way in block.requirements()
        ):
            return True
        return self._accepts(finding)

    def _explains_move(self, move: MovedLines) -> bool:
        if self._stored:
            words = f"{quote_lines(self._change.new_lines(move.new))} moved"
            if self._is_dismissed([[one] for one in cut_keys(self._change, move)], words):
                return True
        return self._accepts(None)

    def _explains_stub(self, stub: Stub | None) -> bool:
        """Content that returns is compared with what went, or an edit made meanwhile would be lost."""
        if stub is None:
            return False
        content = int(stub.content[:12], 16)
        if stub.content_went:
            self._memory.put(_HIDDEN_CONTENT, content)
        elif self._memory.get(_HIDDEN_CONTENT, 1) != [content]:
            return False
        finding = self._evidence.of_stub(stub) if self._automatic else None
        if self._is_dismissed([[stub.key]], f"{quote_lines(stub.lines)} stood in for the content"):
            return True
        return finding is not None and self._accepts(finding)

    def _is_dismissed(self, requirements: Iterable[Iterable[str]], words: str) -> bool:
        """Whether a key of every requirement is stored."""
        found = []
        for keys in requirements:
            number = next((self._stored[one] for one in keys if one in self._stored), None)
            if number is None:
                return False
            found.append(number)
        self._used.update(found)
        self._dismissed.append(words)
        return True

    def _accepts(self, finding: Finding | None) -> bool:
        if finding is None:
            self._unexplained += 1
        elif finding.proven:
            self._proven.append(finding.words)
        else:
            self._unproven += 1
        return finding is not None and finding.proven

    def _mark(self, old: Iterable[int], new: Iterable[int]) -> None:
        self._noise_before.update(old)
        self._noise_after.update(new)

    def _reason(self) -> str | None:
        parts = []
        if self._dismissed:
            parts.append(f"it is like a change that was dismissed ({self._dismissed[0]})")
        parts += self._proven[:1]
        others = len(self._dismissed) + len(self._proven) - len(parts)
        if not parts:
            return None
        reason = ", and ".join(parts) + (f", with {others} more of the kind" if others else "")
        return f"{reason[0].upper()}{reason[1:]}."
