"""One calculation of a workbook. Formulas are evaluated on demand, so their order needs no graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from xlrel import progress
from xlrel.cells.values import Cell
from xlrel.formats.formulas.areas import Area
from xlrel.formats.formulas.tokens import FormulaError
from xlrel.formats.xlsx.model import Workbook
from xlrel.hosts.headless.engine import placement
from xlrel.hosts.headless.engine.addin import Call
from xlrel.hosts.headless.engine.arrays import Atom
from xlrel.hosts.headless.engine.coercion import FROM_1904
from xlrel.hosts.headless.engine.faults import Fault, Remark, Unsupported, collecting
from xlrel.hosts.headless.engine.frame import Frame, Mode, values_of
from xlrel.hosts.headless.engine.grid import Job, LiveSheet, Waiting
from xlrel.hosts.headless.engine.programs import Programs
from xlrel.hosts.headless.engine.scope import Scope
from xlrel.hosts.headless.problems import Problem

_REPORT_EVERY = 32
_CYCLE_CELLS_NAMED = 6
# Looking a member up in its enumeration is slow enough to show over many formulas.
_ARRAY, _SINGLE = Mode.ARRAY, Mode.SINGLE


class Run:
    """`spills` says, by their first cell, where dynamic arrays are expected when not where the file has them."""

    def __init__(
        self, book: Workbook, programs: Programs, inputs: Mapping[Area, Cell], spills: Mapping[Area, Area]
    ) -> None:
        self.programs = programs
        self.scope = Scope(book, programs.evaluate)
        self.problems: list[Problem] = []
        self.calls: list[Call] = []
        self.moved_spills: dict[Area, Area] = {}
        self.finished = 0
        self._remarks: list[Remark] = []
        for sheet in self.scope.sheets.values():
            _place_jobs(sheet, spills)
        for cell, value in inputs.items():
            self.scope.sheets[cell.sheet.lower()].put(cell.top, cell.left, value)
        self.jobs = [job for sheet in self.scope.sheets.values() for job in sheet.jobs.values()]

    @contextmanager
    def evaluating(self) -> Iterator[None]:
        token = FROM_1904.set(self.scope.book.dates_from_1904)
        try:
            with collecting(self._remarks):
                yield
        finally:
            FROM_1904.reset(token)

    def calculate(self) -> None:
        with self.evaluating():
            for job in self.jobs:
                if not job.finished and (needed := self._attempt(job)):
                    self._settle(job, needed)

    def _settle(self, first: Job, needed: Iterator[Job]) -> None:
        """Depth first, on a list rather than on the call stack: a chain of formulas may be very long."""
        path = [(first, needed)]
        while path:
            job, needed = path[-1]
            if job.finished:
                path.pop()
            elif (other := next(needed, None)) is None:
                if more := self._attempt(job):
                    path[-1] = job, more
            elif other.failed_at is not None:
                self._fail(job, "dependent", "it depends on a cell that was not evaluated", other.failed_at)
            elif other.finished:
                continue
            elif other.started:
                self._fail_cycle(path, other)
            elif more := self._attempt(other):
                path.append((other, more))

    def _fail_cycle(self, path: list[tuple[Job, Iterator[Job]]], first: Job) -> None:
        cycle = [path.pop()[0]]
        while cycle[-1] is not first:
            cycle.append(path.pop()[0])
        cycle.reverse()
        names = [str(job.cell) for job in cycle[:_CYCLE_CELLS_NAMED]]
        names += ["..."] * (len(cycle) > len(names)) + names[:1]
        for job in cycle:
            self._fail(job, "circular", f"circular reference: {' -> '.join(names)}")

    def _attempt(self, job: Job) -> Iterator[Job] | None:
        """Finish the job, or give the jobs that must come first."""
        job.started = True
        frame = Frame(self.scope, job)
        self._remarks.clear()
        try:
            self._store(job, self.evaluate(frame))
        except Waiting as waiting:
            return waiting.jobs
        except Unsupported as unsupported:
            self._fail(job, unsupported.kind, unsupported.cause)
            return None
        self.calls += frame.calls
        for kind, cause, culprit in self._remarks:
            self.problems.append(Problem(job.cell, kind, cause, culprit=culprit))
        self._finish(job)
        return None

    def evaluate(self, frame: Frame, *, as_reference: bool = False) -> Any:
        """The values of the frame's formula, or with `as_reference` a range if it gives one."""
        job = frame.job
        if job.formula.obstacle:
            raise Unsupported(job.formula.obstacle)
        mode = _ARRAY if job.extent else _SINGLE
        try:
            result = self.programs.evaluate(frame, job.formula.text, mode)
            return result if as_reference or type(result) is float else values_of(result, frame, mode)
        except (Waiting, Unsupported):
            raise
        except FormulaError as error:
            raise Unsupported(f"the formula cannot be read: {error}") from None
        except RecursionError:
            raise Unsupported("the formula is nested too deeply") from None
        except MemoryError:
            raise Unsupported("the formula does not fit in this machine's memory") from None
        except Exception as error:
            # A defect of ours in one formula must not cost the user the rest of the workbook.
            raise Unsupported(f"internal error, please report it: {error!r}", "internal") from error

    def _store(self, job: Job, result: Any) -> None:
        if type(result) is float and job.extent is None:
            job.sheet.columns[job.column][job.row - 1] = result + 0.0
        elif job.extent is None:
            self._put(job, job.row, job.column, placement.first_element(result), set())
        else:
            self._store_array(job, job.extent, result if isinstance(result, list) else [[result]])

    def _store_array(self, job: Job, extent: Area, rows: list[list[Atom]]) -> None:
        if job.formula.spills:
            area, rows = placement.spilled(job, rows)
            if area != extent:
                _fill(job.sheet, extent, None, only=job)
                self.moved_spills[job.cell] = job.extent = area
        else:
            rows = placement.fitted(rows, extent)
        listed: set[str] = set()
        for row, cells in enumerate(rows, job.row):
            for column, value in enumerate(cells, job.column):
                if job.sheet.get(row, column) in (job, None):
                    self._put(job, row, column, value, listed)

    def _put(self, job: Job, row: int, column: int, value: Atom, listed: set[str]) -> None:
        """`listed` holds the causes that this formula has reported: an array repeats its own many times."""
        if isinstance(value, Fault):
            cell = Area.of_cell(job.sheet.name, row, column)
            own_padding = value.origin == job.extent and value.cause == placement.PADDING_CAUSE
            if not own_padding and value.cause not in listed:
                listed.add(value.cause)
                self.problems.append(_error_problem(self.scope, cell, value))
            value.origin = value.origin or cell
        job.sheet.put(row, column, 0.0 if value is None else value + 0.0 if type(value) is float else value)

    def _fail(self, job: Job, kind: str, cause: str, culprit: Area | None = None) -> None:
        job.failed_at = culprit or job.cell
        self.problems.append(Problem(job.cell, kind, cause, culprit=culprit, inherited=culprit is not None))
        self._finish(job)

    def _finish(self, job: Job) -> None:
        job.finished = True
        self.finished += 1
        if self.finished % _REPORT_EVERY == 0:
            progress.report("formulas", self.finished, len(self.jobs))


def _error_problem(scope: Scope, cell: Area, fault: Fault) -> Problem:
    if fault.origin is None:
        given = fault.culprit and scope.sheets[fault.culprit.sheet.lower()].get(
            fault.culprit.top, fault.culprit.left
        )
        return Problem(cell, "error", fault.cause, fault.code, fault.culprit, isinstance(given, Fault))
    cause = f"passed on from {fault.origin}: {fault.cause}"
    return Problem(cell, "error", cause, fault.code, fault.culprit or fault.origin, inherited=True)


def _fill(sheet: LiveSheet, area: Area, content: Job | None, only: Job | None = None) -> None:
    for row, column in area.places():
        if only is None or sheet.get(row, column) is only:
            sheet.put(row, column, content)


def _place_jobs(sheet: LiveSheet, spills: Mapping[Area, Area]) -> None:
    """Replace every cached value by the job that will compute it, so that none can be read stale."""
    for (row, column), formula in sheet.stored.formulas.items():
        sheet.jobs[row, column] = Job(sheet, row, column, formula, formula.extent)
        if formula.extent:
            _fill(sheet, formula.extent, None)
    for job in sheet.jobs.values():
        if job.extent:
            job.extent = spills.get(job.cell, job.extent)
            _fill(sheet, job.extent, job)
    for job in sheet.jobs.values():
        sheet.columns[job.column][job.row - 1] = job
