"""Every module of a release with the public names that it defines, and which of them do not import."""

import ast
import importlib
import importlib.util
import logging
import warnings
from typing import ParamSpec, TypeVar


def describe(package_folder):
    """{module: its classes, functions and constants, with spaces between them}"""
    found = {}
    for path in sorted(package_folder.rglob("*.py")):
        parts = path.relative_to(package_folder.parent).with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        names = {name for name in _defined(ast.parse(path.read_text())) if not name.startswith("_")}
        found[module] = " ".join(sorted(name for name in names if _is_for_others(module, name)))
    return found


def _defined(node):
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            yield child.name
        elif isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            yield child.id
        elif isinstance(child, ast.Assign | ast.AnnAssign | ast.Tuple):
            yield from _defined(child)


def _is_for_others(module, name):
    value = getattr(importlib.import_module(module), name)
    return not isinstance(value, logging.Logger | TypeVar | ParamSpec)


def breaks(released):
    for module, names in released.items():
        if module.endswith(".__main__"):  # Importing it would run the program.
            if importlib.util.find_spec(module) is None:
                yield f"{module}: is gone"
        elif error := _failure(f"import {module}"):
            yield error
        else:
            yield from filter(None, (_failure(f"from {module} import {name}") for name in names.split()))


def _failure(statement):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # An old path may say where the new one is.
        try:
            exec(statement, {})
        except ImportError as error:
            return f"{statement}: {type(error).__name__}"
    return None
