"""Calls of xlrel's own functions: their arguments, their errors, and a record of each."""

from __future__ import annotations

import hashlib
import pickle
import time
from itertools import chain
from typing import Any, NamedTuple

from xlrel.cells.values import CellError, Result, Value
from xlrel.errors import XlrelError
from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, Area
from xlrel.functions.declaration import Function
from xlrel.hosts.headless.engine.arrays import check_size
from xlrel.hosts.headless.engine.faults import VALUE, Fault, remark
from xlrel.hosts.headless.engine.frame import Frame, source_of
from xlrel.hosts.headless.engine.grid import Job, Operand, Range

# A result that took this long is kept, for a formula may be evaluated again, and a sweep repeats many.
_SLOW_SECONDS = 0.005
_KEPT_RESULTS = 512


class Call(NamedTuple):
    """One call of an xlrel function, with its `result` or its `error`.

    `name` is the defined name whose text holds the call, if it is not in the cell's own formula, and `rank`
    counts, from 0, all the calls that open before it in that text.
    """

    job: Job
    function: str
    operands: list[Operand]
    result: Result | None
    error: XlrelError | None
    name: str | None
    rank: int

    @property
    def cell(self) -> Area:
        return self.job.cell

    @property
    def arguments(self) -> list[Value]:
        return [_argument(operand) for operand in self.operands]

    @property
    def sources(self) -> list[Area | None]:
        """The range that each argument came from, where it was one."""
        return [source_of(operand) for operand in self.operands]


def _shown(value: Any) -> Any:
    return CellError(value.code) if type(value) is Fault else value


def trimmed(cells: Range) -> Range:
    """Whole columns and rows stop where the sheet's contents do."""
    sheet = cells.sheet
    bottom = max(sheet.last_row, cells.top) if cells.bottom == LAST_ROW else cells.bottom
    right = max(sheet.last_column, cells.left) if cells.right == LAST_COLUMN else cells.right
    return Range(sheet, cells.top, cells.left, bottom, right)


def _argument(operand: Any) -> Value:
    if type(operand) is Range:
        if operand.top == operand.bottom and operand.left == operand.right:
            return _shown(operand.first())
        operand = trimmed(operand)
        check_size(operand.height, operand.width)
        operand = operand.rows()
    if not isinstance(operand, list):
        return _shown(operand)
    if Fault in map(type, chain.from_iterable(operand)):
        return [[_shown(cell) for cell in row] for row in operand]
    return operand


def _culprit(error: XlrelError, operands: list[Operand]) -> Area | None:
    """The input cell at fault, or as much of its place as the function could tell."""
    if error.position is None or error.position >= len(operands):
        return None
    area = source_of(operands[error.position])
    if area and error.row and error.row <= area.height:
        area = area._replace(top=area.top + error.row - 1, bottom=area.top + error.row - 1)
    if area and error.column and error.column <= area.width:
        area = area._replace(left=area.left + error.column - 1, right=area.left + error.column - 1)
    return area


def _warn_of_merged_cells(function: Function, cells: Range) -> None:
    area = cells.area
    for merged in cells.sheet.tall_merges:
        shared = merged.intersection(area)
        if shared and shared.bottom > merged.top and cells.sheet.get(merged.top, merged.left) is not None:
            cause = f"{function.name} reads merged cells, and sees their value in the first row only"
            remark("merged", f"{cause}: unmerge them and repeat it on each row", merged)


class AddIn:
    def __init__(self) -> None:
        self._slow_functions: set[str] = set()
        self._results: dict[bytes, Result | XlrelError] = {}

    def call(self, frame: Frame, function: Function, rank: int, operands: list[Operand]) -> Any:
        for operand in operands:
            if type(operand) is tuple:
                return Fault(VALUE, f"{function.name} takes no union and no range across sheets")
            if type(operand) is Range and operand.sheet.tall_merges:
                _warn_of_merged_cells(function, operand)
        outcome = self._outcome(function, [_argument(operand) for operand in operands])
        name = frame.names_entered[-1] if frame.names_entered else None
        if isinstance(outcome, XlrelError):
            frame.calls.append(Call(frame.job, function.name, operands, None, outcome, name, rank))
            cause = f"{function.name}: {outcome}"
            if outcome.position is not None and outcome.position < len(operands):
                given = operands[outcome.position]
                cause += f" ({given.cause})" if isinstance(given, Fault) else ""
            return Fault(outcome.code, cause, _culprit(outcome, operands))
        frame.calls.append(Call(frame.job, function.name, operands, outcome, None, name, rank))
        if isinstance(outcome, list) and len(outcome) == 1 and len(outcome[0]) == 1:
            return outcome[0][0]
        return outcome

    def _outcome(self, function: Function, arguments: list[Value]) -> Result | XlrelError:
        key = _key(function, arguments) if function.name in self._slow_functions else None
        if key is not None and key in self._results:
            return self._results[key]
        start = time.perf_counter()
        outcome: Result | XlrelError
        try:
            outcome = function.call(arguments)
        except XlrelError as error:
            error.__context__ = None
            outcome = error.with_traceback(None)
        if time.perf_counter() - start > _SLOW_SECONDS:
            self._slow_functions.add(function.name)
            self._results[key or _key(function, arguments)] = outcome
            if len(self._results) > _KEPT_RESULTS:
                del self._results[next(iter(self._results))]
        return outcome


def _key(function: Function, arguments: list[Value]) -> bytes:
    return hashlib.blake2b(pickle.dumps((function.name, arguments))).digest()
