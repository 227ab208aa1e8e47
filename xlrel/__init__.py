"""Reliability functions for spreadsheets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xlrel.hosts.headless.job import recalc

__all__ = ["recalc"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    # Every host imports this package, and only one of them needs the engine.
    if name == "recalc":
        from xlrel.hosts.headless.job import recalc

        return recalc
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
