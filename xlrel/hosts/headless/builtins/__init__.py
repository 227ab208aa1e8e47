"""The spreadsheet's own functions. Only those declared here are evaluated, and each is tested against a peer."""

from __future__ import annotations

import importlib
from functools import cache

from xlrel.hosts.headless.builtins.declaration import DECLARED, Form

_FAMILIES = (
    "logic",
    "maths",
    "aggregates",
    "conditional",
    "lookups",
    "references",
    "text",
    "dates",
    "arrays",
    "matrices",
    "statistics",
    "distributions",
    "finance",
)


@cache
def declared() -> dict[str, Form]:
    for family in _FAMILIES:
        importlib.import_module(f"{__name__}.{family}")
    return DECLARED


def find(name: str) -> Form | None:
    return declared().get(name)
