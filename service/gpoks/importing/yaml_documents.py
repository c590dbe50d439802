"""YAML as plain data, within the limits."""

from contextlib import suppress
from typing import Any

import yaml

from gpoks.importing import limits
from gpoks.importing.entries import UnreadableFile

_TARGETS = ("url", "navigate", "command")


class Scalar(str):
    """Text as it was typed, which YAML takes for a number or a truth value."""

    meaning: object


def as_meant(value: object) -> Any:
    """The value as other programs load it."""
    if isinstance(value, dict):
        return {as_meant(key): as_meant(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_meant(item) for item in value]
    return value.meaning if isinstance(value, Scalar) else value


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Keeps scalars as typed: a name such as `no` or a token such as `0012` is text."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        repeats = [key for key, _ in node.value if key.value in _TARGETS][1:]
        if repeats and len({key.value for key, _ in node.value if key.value in _TARGETS}) <= len(repeats):
            raise UnreadableFile(
                f"A second job starts at line {repeats[0].start_mark.line + 1} without a separator; "
                "put a line of --- between jobs."
            )
        return super().construct_mapping(node, deep)


def _scalar(loader: Any, node: yaml.ScalarNode) -> Scalar:
    text = Scalar(loader.construct_scalar(node))
    text.meaning = str(text)
    if len(text) <= 100:  # the work on a number such as 1:1:1:1 grows with the square of its length
        with suppress(ValueError, LookupError):
            text.meaning = yaml.SafeLoader.yaml_constructors[node.tag](loader, node)
    return text


for _kind in "bool", "int", "float":
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _scalar)
for _kind in "timestamp", "value", "binary":
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _Loader.construct_yaml_str)


def load_documents(text: str) -> list[Any]:
    limits.check(len(text), limits.YAML_BYTES, "characters of YAML")
    try:
        _check_size(text)
        return list(yaml.load_all(text, _Loader))
    except yaml.YAMLError as error:
        if "nesting" in str(getattr(error, "problem", "")):  # libyaml looks ahead and has its own limit
            limits.check_depth(limits.DEPTH + 1)
        # The parser's own message quotes the file, where there may be a secret.
        mark = getattr(error, "problem_mark", None)
        where = f" at line {mark.line + 1}" if mark else ""
        if isinstance(error, yaml.constructor.ConstructorError):
            raise UnreadableFile(
                f"The YAML has a tag or key{where} that is not plain data; remove it."
            ) from None
        raise UnreadableFile(
            f"The YAML is not valid{where}; check its quotes, and indent with plain spaces."
        ) from None


def _check_size(text: str) -> None:
    """Measure nesting and aliases from the parser's events, before anything is built from them."""
    anchors: dict[str | None, tuple[int, int]] = {}  # the size and height of each
    opened: list[tuple[str | None, int]] = []
    deepest = [0]
    total = aliased = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.DocumentStartEvent):
            anchors.clear()
            aliased = 0
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            deepest.append(len(opened))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), depth = opened.pop(), deepest.pop()
            anchors[anchor] = total - before, depth - len(opened)
            deepest[-1] = max(deepest[-1], depth)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (size := 1 + len(event.value) // 100), 0
            total += size
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                limits.check_depth(limits.DEPTH + 1)
            size, height = anchors.get(event.anchor, (1, 0))
            total, aliased = total + size, aliased + size
            deepest[-1] = max(deepest[-1], len(opened) + height)
            limits.check(aliased, limits.JOB_NODES, "values repeated by aliases in a job", "write them out")
            limits.check(total, limits.NODES, "values once its aliases are expanded")
        limits.check_depth(deepest[-1])
