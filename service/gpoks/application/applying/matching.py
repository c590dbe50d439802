"""Which stored resource each entry of a file stands for."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gpoks.application.applying.entries import FileEntry
from gpoks.resources import DEFAULTS, OPTIONS, SECRETS, identity_of
from gpoks.storage.records import StoredResource

Fields = dict[str, Any]

_NO_SECRETS = {name: DEFAULTS[name] for name in SECRETS}
_DISTINGUISHING_SECRETS = [name for name in SECRETS if OPTIONS[name].distinguishes]


class Matches(NamedTuple):
    resources: dict[FileEntry, StoredResource]  # An entry that is in neither of these is new.
    ambiguous: dict[FileEntry, str]  # with the reason


class _Round(NamedTuple):
    """Pairs an entry with a resource that has its signature and fits it."""

    signature: Callable[[Fields], Hashable | None]  # of fields without secrets; None takes no part
    fits: Callable[[FileEntry, Fields], bool]
    is_exact: bool = False  # so that it does not matter which of several equal entries gets which resource


def _agrees_in(secrets: Iterable[str]) -> Callable[[FileEntry, Fields], bool]:
    def agrees(entry: FileEntry, stored: Fields) -> bool:
        own = entry.secrets_beside(stored)
        return all((own[name] or None) == (stored[name] or None) for name in secrets)

    return agrees


def _keys_agree(entry: FileEntry, stored: Fields) -> bool:
    return None in (entry.plain["key"], stored["key"]) or entry.plain["key"] == stored["key"]


_ROUNDS = (
    _Round(lambda fields: json.dumps(fields, sort_keys=True), _agrees_in(SECRETS), is_exact=True),
    _Round(lambda fields: fields["key"], lambda _entry, _stored: True),
    _Round(identity_of, _agrees_in(_DISTINGUISHING_SECRETS)),
    _Round(lambda fields: fields["url"], _keys_agree),
)


def match(entries: Sequence[FileEntry], candidates: Iterable[StoredResource]) -> Matches:
    """The surest matches are made first: an equal resource, the key, the URL with its filters, the URL."""
    unclaimed = {resource.id: resource for resource in candidates}
    fields = {key: resource.spec_values() for key, resource in unclaimed.items()}
    matches, waiting = Matches({}, {}), list(entries)
    for rule in _ROUNDS:
        for rivals, ids in list(_contests(rule, waiting, {key: fields[key] for key in unclaimed})):
            if len(rivals) == len(ids) and (rule.is_exact or len(ids) == 1):
                for entry, key in zip(rivals, ids, strict=True):
                    matches.resources[entry] = unclaimed.pop(key)
            elif not rule.is_exact:
                matches.ambiguous.update(dict.fromkeys(rivals, _ambiguity(rivals, ids)))
        waiting = [
            each for each in waiting if each not in matches.resources and each not in matches.ambiguous
        ]
    return matches


def _contests(
    rule: _Round, entries: Sequence[FileEntry], resources: dict[int, Fields]
) -> Iterator[tuple[list[FileEntry], list[int]]]:
    """Groups of entries, each with all the resources that any of them fits. No two groups share one."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for key, fields in resources.items() if entries else ():
        if (signature := rule.signature(fields | _NO_SECRETS)) is not None:
            alike[signature].append(key)
    groups: dict[Hashable, list[tuple[list[FileEntry], set[int]]]] = defaultdict(list)
    for entry in entries if alike else ():
        signature = rule.signature(entry.plain)
        if ids := {key for key in alike.get(signature, ()) if rule.fits(entry, resources[key])}:
            overlapping = [group for group in groups[signature] if group[1] & ids]
            rivals = [rival for others, _ in overlapping for rival in others] + [entry]
            apart = [group for group in groups[signature] if not group[1] & ids]
            groups[signature] = [*apart, (rivals, ids.union(*(theirs for _, theirs in overlapping)))]
    return ((rivals, sorted(ids)) for found in groups.values() for rivals, ids in found)


def _ambiguity(rivals: Sequence[FileEntry], ids: Sequence[int]) -> str:
    def some(numbers: Sequence[int]) -> str:
        return ", ".join(map(str, numbers[:5])) + ", ..." * (len(numbers) > 5)

    numbers = some(sorted(entry.index + 1 for entry in rivals))
    return (
        f"url: is ambiguous between entries [{numbers}] and resources [{some(ids)}]; add a `key` to each "
        "entry, and give its resource the same with `gpoks edit ID --key KEY`"
    )
