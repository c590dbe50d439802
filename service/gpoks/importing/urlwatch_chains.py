"""The ways in which urlwatch and webchanges let a list of filters be written, brought to one."""

from typing import Any

from gpoks.importing import limits
from gpoks.importing.draft import Draft
from gpoks.importing.urlwatch_selectors import SELECTORS

# The option that `{name: value}` sets.
DEFAULT_OPTION = SELECTORS | {
    "grep": "re",
    "grepi": "re",
    "keep_lines_containing": "text",
    "delete_lines_containing": "text",
    "re.findall": "pattern",
    "re.sub": "pattern",
    "html2text": "method",
    "sort": "separator",
    "strip": "chars",
    "pdf2text": "password",
    "pypdf": "password",
}


def parse_chain(draft: Draft, spec: object) -> list[tuple[str, dict[str, Any]]]:
    """Each filter's name and options."""
    if isinstance(spec, str):  # the older form: "css:main,html2text"
        spec = [
            {name.strip(): value or None} for name, _, value in (p.partition(":") for p in spec.split(","))
        ]
    items = spec if isinstance(spec, list) else [spec] if spec else []
    if len(items) > limits.RULES:
        draft.note(f"filter has over {limits.RULES} items; the rest were left out")
    chain = []
    for item in filter(None, items[: limits.RULES]):
        for kind, value in item.items() if isinstance(item, dict) else [(item, None)]:
            if not isinstance(value, dict):
                value = {} if value is None else {DEFAULT_OPTION.get(str(kind), ""): value}
            chain.append((str(kind), value))
    return chain
