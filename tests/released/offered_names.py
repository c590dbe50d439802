"""The Python names that a release offers, and what a program that uses them would miss today.

Offered are the names in the docs or in an `__all__`, and the types that those take and return.
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import typing
from inspect import Parameter

from tests.released.subset import differences

_SHOWN_IN_DOCS = [
    "gpoks:Allocator",
    "gpoks.simulation.paper.experiment:run",
    "gpoks.simulation.paper.problem:Problem",
    "gpoks.simulation.paper.problem:web_pages",
    "gpoks.simulation.web.transport:SimulatedWeb",  # as sim.web
    "gpoks.simulation.web.virtual:VirtualClock",  # as sim.clock
    "gpoks.testing:Simulation",
]
_PROTOCOLS = {"__aenter__", "__aexit__", "__call__", "__contains__", "__iter__", "__len__"}


def find(modules):
    """The offered names of these modules, each as `module:name`."""
    paths = list(_SHOWN_IN_DOCS)
    for module in modules:
        if not module.endswith(".__main__"):
            paths += [f"{module}:{name}" for name in getattr(importlib.import_module(module), "__all__", ())]
    for path in paths:  # The list grows as types are found.
        paths += {_home(kind) for kind in _types_used_by(pkgutil.resolve_name(path))} - set(paths)
    return sorted(set(paths))


def _home(value):
    return f"{value.__module__}:{value.__name__}"


def _is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] == "gpoks"


def _types_used_by(value):
    annotated = [value] if inspect.isfunction(value) else []
    if inspect.isclass(value):
        members = [value.__init__, *_class_members(value).values()]
        annotated = [getattr(member, "fget", getattr(member, "__func__", member)) for member in members]
        annotated = [member for member in annotated if inspect.isfunction(member) and _is_ours(member)]
        if dataclasses.is_dataclass(value) or issubclass(value, tuple):
            annotated.append(value)
    hints = [hint for item in annotated for hint in typing.get_type_hints(item).values()]
    for hint in hints:  # The list grows by the parts of each, such as the X of list[X].
        hints += hint if isinstance(hint, list) else typing.get_args(hint)
        if inspect.isclass(hint) and _is_ours(hint):
            yield hint


def describe(paths):
    """A name that is offered in several places is described in full once."""
    found = {}
    for path in paths:
        try:
            value = pkgutil.resolve_name(path)
        except (ImportError, AttributeError):
            continue
        if inspect.isclass(value) or inspect.isfunction(value):
            found[path] = {"defined as": _home(value)}
            found[_home(value)] = describe_class(value) if inspect.isclass(value) else describe_member(value)
        else:
            found[path] = {}
    return dict(sorted(found.items()))


def describe_class(cls):
    members = {name: {} for name in _instance_attributes(cls)}
    members |= {name: describe_member(member) for name, member in _class_members(cls).items()}
    found = {"members": dict(sorted(members.items()))}
    if issubclass(cls, Exception):
        found["caught as"] = {base.__name__: True for base in cls.__mro__[1:-2]}
    else:
        found["parameters"] = _parameters(cls)
    if issubclass(cls, tuple):
        found["tuple"] = {str(index): name for index, name in enumerate(cls._fields)}
    return found


def _class_members(cls):
    return {
        name: member
        for base in reversed(cls.__mro__)
        if _is_ours(base) or base is cls
        for name, member in vars(base).items()
        if name in _PROTOCOLS or not name.startswith(("_", "model_"))
    }


def _instance_attributes(cls):
    names = set(getattr(cls, "model_fields", ()))
    for base in cls.__mro__:
        if _is_ours(base) or base is cls:
            names |= set(inspect.get_annotations(base))
            constructor = vars(base).get("__init__")
            if inspect.isfunction(constructor) and not dataclasses.is_dataclass(base):
                names |= set(re.findall(r"\bself\.(\w+)\b(?![(.])", inspect.getsource(constructor)))
    return {name for name in names if not name.startswith(("_", "model_"))}


def describe_member(member):
    if isinstance(member, property):
        return {} if member.fset else {"read-only": True}
    function = getattr(member, "__func__", member)
    if not inspect.isfunction(function):
        return {}
    return {"async": inspect.iscoroutinefunction(function), "parameters": _parameters(function)}


def _parameters(function):
    """As Python writes them, without annotations, and with Ellipsis for a default that is no plain value."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        is_plain = (
            default is Parameter.empty or isinstance(default, str | int | float | None) or default == ()
        )
        parameters.append(parameter.replace(annotation=Parameter.empty, default=default if is_plain else ...))
    return str(inspect.Signature(parameters))


def breaks(released, today):
    for path, old in released.items():
        yield from _item_breaks(old, today.get(path), path)


def _item_breaks(old, new, where):
    if new is None:
        yield f"{where}: is gone"
        return
    if "defined as" in new and "defined as" not in old:
        yield f"{where}: has moved to {new['defined as']}"
        return
    if new.get("read-only") and not old.get("read-only"):
        yield f"{where}: cannot be set"
    yield from differences(
        {key: old[key] for key in ("defined as", "async", "caught as", "tuple") if key in old}, new, where
    )
    if "parameters" in old:
        yield from (
            f"{where}: {what}" for what in _call_breaks(old["parameters"], new.get("parameters", "()"))
        )
    for name, member in old.get("members", {}).items():
        yield from _item_breaks(member, new.get("members", {}).get(name), f"{where}.{name}")


def _call_breaks(old_text, new_text):
    old, new = (
        inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": float("inf")})).parameters
        for text in (old_text, new_text)
    )
    kinds = {parameter.kind for parameter in new.values()}
    variadic = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
    for position, (name, parameter) in enumerate(old.items()):
        if parameter.kind in variadic:
            if parameter.kind not in kinds:
                yield f"{parameter} is gone"
        elif name not in new:
            yield f"{name} is gone"
        elif new[name].kind not in (parameter.kind, Parameter.POSITIONAL_OR_KEYWORD):
            yield f"{name} is {new[name].kind.description}"
        elif parameter.kind != Parameter.KEYWORD_ONLY and list(new).index(name) != position:
            yield f"{name} has another position"
        elif parameter.default is not Parameter.empty and new[name].default is Parameter.empty:
            yield f"{name} is newly required"
        elif parameter.default not in (Parameter.empty, Ellipsis, new[name].default):
            yield f"the default of {name} was {parameter.default!r}"
    for name, parameter in new.items():
        if name not in old and parameter.default is Parameter.empty and parameter.kind not in variadic:
            yield f"{name} is newly required"
