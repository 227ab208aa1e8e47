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
from xlrel.hosts.headless.engine.merges import Merges

# A result that took this long is kept, for a formula may be evaluated again, and a sweep repeats many.
_SLOW_SECONDS = 0.005
_KEPT_RESULTS = 512

Outcome = Result | XlrelError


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


class AddIn:
    def __init__(self) -> None:
        self._slow_functions: set[str] = set()
        self._results: dict[bytes, Outcome] = {}

    def call(self, frame: Frame, function: Function, rank: int, operands: list[Operand]) -> Any:
        for operand in operands:
            if type(operand) is tuple:
                return Fault(VALUE, f"{function.name} takes no union and no range across sheets")
        arguments = [_argument(operand) for operand in operands]
        outcome = self._outcome(function, arguments)
        if frame.scope.merges:
            self._check_merges(frame.scope.merges, function, operands, arguments, outcome)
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

    def _check_merges(
        self,
        merges: Merges,
        function: Function,
        operands: list[Operand],
        given: list[Value],
        outcome: Outcome,
    ) -> None:
        """Rows that share a merged cell look as if each had its value, but hosts give it to the first only."""
        # In a mere list of values, as for SERIE, a merged cell is plainly meant to count once.
        if function.arguments and function.arguments[0].repeated:
            return
        repeated, merged = merges.repeated(operands, given)
        if merged is None:
            return
        cause = f"{function.name} sees the value of merged cells in their first row only"
        advice = "unmerge them, and repeat the value on each row that needs it"
        if isinstance(outcome, XlrelError):
            remark("merged", f"{cause}: {advice}", merged)
        elif not isinstance(other := self._outcome(function, repeated), XlrelError) and other != outcome:
            remark("ambiguous", f"{cause}, and gives another result if it is on every row: {advice}", merged)

    def _outcome(self, function: Function, arguments: list[Value]) -> Outcome:
        key = _key(function, arguments) if function.name in self._slow_functions else None
        if key is not None and key in self._results:
            return self._results[key]
        start = time.perf_counter()
        outcome: Outcome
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
