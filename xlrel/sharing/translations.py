"""The translations of worksheet functions. Each family declares its own in `functions/FAMILY_portable.py`."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from xlrel.functions.registry import FAMILIES
from xlrel.language import Text

if TYPE_CHECKING:
    from xlrel.sharing.workings import Block

# A formula for each cell of a result or of a step, row by row.
Formulas = list[list[str]]
# Takes the `Workings`, then an `Operand` for each argument.
Translation = Callable[..., "Formulas | Block"]

_declared: dict[str, Translation] = {}


class NotPortable(Exception):
    """A call that ordinary formulas cannot follow. The report shows `reason`."""

    def __init__(self, french: str, english: str) -> None:
        super().__init__(english)
        self.reason = Text(french, english)


def translates(*names: str) -> Callable[[Translation], Translation]:
    def register(translation: Translation) -> Translation:
        _declared.update(dict.fromkeys(names, translation))
        return translation

    return register


@cache
def translations() -> dict[str, Translation]:
    for family in FAMILIES:
        module = f"xlrel.functions.{family}_portable"
        if importlib.util.find_spec(module):
            importlib.import_module(module)
    return _declared


def refuse_past(count: int, limit: int, what: Text) -> None:
    if count > limit:
        raise NotPortable(f"plus de {limit} {what.fr}", f"more than {limit:,} {what.en}")
