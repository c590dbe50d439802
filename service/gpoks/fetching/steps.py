"""What a browser does on a page before it is read: `{"click": CSS}`, `{"fill": CSS, "value": TEXT}`, ...

Values are secrets, so no message here quotes one, nor a key that may be one by mistake.
"""

import json
import re
from collections.abc import Sequence

Step = dict[str, str]

MOST_STEPS = 50
ACTIONS = "click", "fill", "select", "wait_for"
_TAKE_A_VALUE = "fill", "select"
_LONGEST_SELECTOR, _LONGEST_VALUE = 2000, 8192
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_FORMS = '{"click": CSS}, {"fill": CSS, "value": TEXT}, {"select": CSS, "value": TEXT} or {"wait_for": CSS}'


def action_of(step: Step) -> str:
    return next(action for action in ACTIONS if action in step)


def describe(number: int, step: Step) -> str:
    action = action_of(step)
    return f"step {number} ({action} {step[action]})"


def check_steps(steps: list[Step]) -> list[Step]:
    if len(steps) > MOST_STEPS:
        raise ValueError(f"{len(steps)} steps are too many; use at most {MOST_STEPS}")
    for number, step in enumerate(steps, 1):
        _check_step(number, step)
    return steps


def _check_step(number: int, step: Step) -> None:
    keys = [key for key in step if key != "value"]
    if len(keys) != 1 or (action := keys[0]) not in ACTIONS:
        raise ValueError(f"step {number} must be one of {_FORMS}")
    if any(map(_UNSTORABLE.search, step.values())):
        raise ValueError(f"step {number} contains a NUL or half of a surrogate pair; remove it")
    if not step[action].strip() or len(step[action]) > _LONGEST_SELECTOR:
        raise ValueError(f"step {number} needs a CSS selector of at most {_LONGEST_SELECTOR} characters")
    if action in _TAKE_A_VALUE and "value" not in step:
        raise ValueError(
            f"{describe(number, step)} needs a value; values are never returned, so give it again"
        )
    if action not in _TAKE_A_VALUE and "value" in step:
        raise ValueError(f"{describe(number, step)} takes no value; remove it")
    if len(step.get("value", "")) > _LONGEST_VALUE:
        raise ValueError(f"the value of step {number} has over {_LONGEST_VALUE} characters; shorten it")


def without_values(steps: Sequence[Step]) -> list[Step]:
    return [{key: text for key, text in step.items() if key != "value"} for step in steps]


def with_known_values(edited: object, known: Sequence[Step]) -> object:
    """Steps that were sent back as they are shown get their values again. `edited` is not yet checked."""
    if not isinstance(edited, list):
        return edited
    unused = [step for step in known if "value" in step]

    def restored(step: object) -> object:
        shown = without_values(unused)
        return unused.pop(shown.index(step)) if isinstance(step, dict) and step in shown else step

    return list(map(restored, edited))


def parse_step(text: str) -> Step:
    """A step as it is typed on a command line: `click #agree`, `fill #user => ann`, or JSON."""
    if text.lstrip().startswith("{"):
        try:
            step: Step = json.loads(text)
        except ValueError:
            raise ValueError(f"this is not valid JSON; use {_FORMS}") from None
        return step
    action, _, rest = text.lstrip().partition(" ")
    if action not in ACTIONS:
        raise ValueError("use 'click CSS', 'fill CSS => TEXT', 'select CSS => TEXT' or 'wait_for CSS'")
    selector, arrow, value = rest.partition("=>")
    return {action: selector.strip()} | ({"value": value.removeprefix(" ")} if arrow else {})
