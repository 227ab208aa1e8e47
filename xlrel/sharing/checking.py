"""Compare the rewritten formulas, really evaluated, with xlrel's own values."""

from __future__ import annotations

import math
from itertools import chain

from xlrel.cells.values import Cell, CellError, Value, as_grid
from xlrel.formats.formulas.areas import Area
from xlrel.hosts.headless.recalculation import NOT_EVALUATED, Recalculation
from xlrel.language import Text
from xlrel.sharing.rewriting import CallKey, Outcome, Rewritten

TOLERANCE = 1e-7

# Spreadsheets turn the smallest numbers into 0.
_UNDERFLOW = 1e-300
_OUT_OF_RANGE = Text(
    "les entrées sortent du domaine où la traduction est exacte",
    "the inputs are outside the range in which the translation holds",
)
_DIFFERENT = Text(
    "la traduction s'écarte de xlrel de plus de 1e-7", "the translation differs from xlrel by more than 1e-7"
)


def _same(found: Cell, wanted: Cell) -> bool:
    if isinstance(found, CellError) and isinstance(wanted, CellError):
        return (found == NOT_EVALUATED) == (wanted == NOT_EVALUATED)
    if isinstance(found, float) and isinstance(wanted, float):
        return math.isclose(found, wanted, rel_tol=TOLERANCE, abs_tol=_UNDERFLOW)
    # The helper sheet holds empty text for a blank.
    return found == wanted or {found, wanted} == {None, ""}


def agree(found: Value, wanted: Value) -> bool:
    """Cell by cell. Where xlrel gives one error for a whole range, every cell must be an error."""
    found_rows, wanted_rows = as_grid(found), as_grid(wanted)
    if len(wanted_rows) == len(wanted_rows[0]) == 1 and isinstance(wanted_rows[0][0], CellError):
        return all(_same(cell, wanted_rows[0][0]) for cell in chain(*found_rows))
    if (len(found_rows), len(found_rows[0])) != (len(wanted_rows), len(wanted_rows[0])):
        return False
    return all(map(_same, chain(*found_rows), chain(*wanted_rows)))


def unfaithful(
    original: Recalculation, copy: Recalculation, sheet: str, rewritten: list[Rewritten], *, sparing: bool
) -> dict[CallKey, Text]:
    """The live calls to freeze. With `sparing`, one that is only fed a wrong input gets another chance."""
    wrong: list[tuple[Rewritten, Outcome, Text]] = []
    for each in rewritten:
        for outcome in each.outcomes:
            if outcome.reason is None and outcome.block is not None:
                found = copy.value(outcome.block.area(sheet))
                if not agree(found, outcome.call.result):
                    is_error = any(isinstance(cell, CellError) for cell in chain(*as_grid(found)))
                    wrong.append((each, outcome, _OUT_OF_RANGE if is_error else _DIFFERENT))
    if sparing:
        wrong = [item for item in wrong if _has_right_inputs(copy, sheet, item[1])] or wrong
    # What stands around a call may still differ, as `1-R` does when it magnifies a rounding error.
    wrong = wrong or [
        (each, outcome, _DIFFERENT)
        for each in rewritten
        if not each.is_frozen and not _cells_agree(original, copy, each)
        for outcome in each.shown
        if outcome.reason is None
    ]
    return {(each.site, outcome.call.node.start): reason for each, outcome, reason in wrong}


def _has_right_inputs(copy: Recalculation, sheet: str, outcome: Outcome) -> bool:
    return all(agree(copy.evaluate(text, sheet), value) for text, value in outcome.inputs)


def _cells_agree(original: Recalculation, copy: Recalculation, rewritten: Rewritten) -> bool:
    home = rewritten.site.home
    if not isinstance(home, Area):
        return True
    cells = original.extent(home)
    return agree(copy.value(cells), original.value(cells))
