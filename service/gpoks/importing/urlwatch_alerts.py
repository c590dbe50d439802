"""The options of a urlwatch or webchanges job that decide when it reports."""

import re
from typing import Any

from gpoks.importing.draft import Draft, flag, quoted
from gpoks.importing.urlwatch_chains import parse_chain

# A pattern that tests only the sign that starts each line of a diff.
_SIGNS = re.compile(r"\^(?:\\?([-+])|\[([-+@\\ ]+)\]|\(([-+@\\| ]+)\))(?:\[\^\\?[-+]\])?(?:\.\*\$?)?")
_ONLY = (
    "with only added or only removed lines, the other kind of change is no alert at all, where it may have "
    "been reported with an empty diff"
)
_KEEPS = {"grep": True, "keep_lines_containing": True, "grepi": False, "delete_lines_containing": False}


def apply_alerts(draft: Draft, job: dict[str, Any]) -> None:
    if (tries := job.get("max_tries")) is not None:
        draft.values["broken_after"] = 1 if tries == "0" else tries
    differ = job.get("differ") or {}
    differ = differ if isinstance(differ, dict) else {"name": differ}
    if differ.get("name", "unified") not in ("unified", "wdiff", "table"):
        draft.note(f"the differ {quoted(differ['name'])} was left out: changes are found line by line")
    shown = {"+", "-"}
    for option, sign in ("additions_only", "+"), ("deletions_only", "-"):
        if (value := differ.get(option, job.get(option))) and flag(value) is not False:
            shown &= {sign}
    for kind, options in parse_chain(draft, job.get("diff_filters") or job.get("diff_filter")):
        if kind in _KEEPS and (match := _SIGNS.fullmatch(str(options.get("re")))):
            signs = set("".join(match.groups("")))
            shown = shown & signs if _KEEPS[kind] else shown - signs
        elif kind not in ("strip", "striplines"):
            why = "commands are never run" if kind in ("shellpipe", "execute") else "more may be reported"
            draft.note(f"the diff_filter {quoted(kind)} was left out: {why}")
    if len(shown) == 1:
        draft.values["only"] = "added" if "+" in shown else "removed"
        draft.caveats.append(_ONLY)
