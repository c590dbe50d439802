"""Watch URLs for changes, spending each poll where it is worth most."""

from typing import TYPE_CHECKING, Any

from gpoks.compat import old_paths

if TYPE_CHECKING:
    from gpoks.allocation import Allocator

__version__ = "0.2.0"
__all__ = ["Allocator"]

old_paths.install()


def __getattr__(name: str) -> Any:
    # Lazy, so that parser processes and client commands do not pay for numpy.
    if name == "Allocator":
        from gpoks.allocation import Allocator

        return Allocator
    raise AttributeError(f"module 'gpoks' has no attribute {name!r}")
