"""An import hook that serves the old paths listed in `moved`."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from gpoks.compat.moved import MODULES, NAMES


def _add_old_names(module: ModuleType, path: str) -> None:
    def find(name: str) -> Any:
        if name not in NAMES.get(path, ()):
            raise AttributeError(f"module {path!r} has no attribute {name!r}")
        new_path, _, new_name = NAMES[path][name].partition(":")
        return getattr(import_module(new_path), new_name or name)

    vars(module)["__getattr__"] = find


class _MovedModuleLoader:
    """Puts the very same module at its old path, so that patching either patches both."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        path = placeholder.__name__
        sys.modules[path] = import_module(MODULES[path])
        if path in NAMES:
            _add_old_names(sys.modules[path], path)


class _OldNamesLoader(SourceFileLoader):
    """For a module that has stayed, while some of its names have not."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module, self.name)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MODULES:
            return ModuleSpec(name, _MovedModuleLoader())  # type: ignore[arg-type]  # its base class is slow to import
        if name in NAMES and (spec := PathFinder.find_spec(name, path)):
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _OldNamesLoader(name, spec.loader.path)
            return spec
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())
