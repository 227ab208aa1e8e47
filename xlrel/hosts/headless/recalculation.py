"""A recalculated workbook: its values, its problems, and the file that holds them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from xlrel.cells.values import Cell, CellError, Value
from xlrel.errors import JobError
from xlrel.formats.formulas.areas import Area, Place
from xlrel.formats.xlsx.model import DefinedName, Formula
from xlrel.formats.xlsx.package import Package
from xlrel.formats.xlsx.sheet_writer import Edit, edit_cells
from xlrel.hosts.headless.addressing import locate
from xlrel.hosts.headless.engine.addin import Call, trimmed
from xlrel.hosts.headless.engine.arrays import MAX_ARRAY_CELLS
from xlrel.hosts.headless.engine.faults import CALCULATION, SPILL, VALUE, Fault, Unsupported
from xlrel.hosts.headless.engine.frame import Frame
from xlrel.hosts.headless.engine.grid import Job, LiveSheet, Range, Waiting
from xlrel.hosts.headless.engine.run import Run
from xlrel.hosts.headless.problems import Problem

# Stands for the value of a formula that was not evaluated. It is never written to a file.
NOT_EVALUATED = CellError("#UNEVALUATED!")

_EXCEL_SUFFIXES = {".xlsx", ".xlsm", ".xltx", ".xltm", ".xlam"}


def _shown(content: Any) -> Cell:
    if type(content) is Fault:
        return CellError(content.code)
    return NOT_EVALUATED if type(content) in (Job, Unsupported) else content


def _as_stored(content: Any) -> Cell:
    """The format has no code for #SPILL! and #CALC!: Excel too stores them as #VALUE!."""
    is_recent = type(content) is Fault and content.code in (SPILL, CALCULATION)
    return CellError(VALUE) if is_recent else _shown(content)


def _same(old: Cell, new: Cell) -> bool:
    return type(old) is type(new) and old == new


class Recalculation:
    """`book` is the workbook as it was read, with the old cached values. `inputs` are the cells that were set."""

    def __init__(self, run: Run, inputs: Mapping[Area, Cell]) -> None:
        self._run = run
        self.book = run.scope.book
        self.inputs = inputs
        order = {sheet.name: index for index, sheet in enumerate(self.book.sheets)}
        self.problems = sorted(
            run.problems, key=lambda p: (order[p.cell.sheet], *p.cell) if p.cell else (-1,)
        )
        self.calls: list[Call] = sorted(
            run.calls, key=lambda c: (order[c.job.sheet.name], c.job.row, c.job.column)
        )

    @property
    def errors(self) -> list[Problem]:
        """The cells that hold an error, and the formulas that were not evaluated."""
        return [problem for problem in self.problems if problem.is_error]

    @property
    def warnings(self) -> list[Problem]:
        return [problem for problem in self.problems if not problem.is_error]

    def area(self, ref: str) -> Area:
        """The cells that a defined name or an address stands for."""
        found = locate(self.book, ref)
        if isinstance(found, Area):
            return found
        result = self._evaluate(found.name, found.sheet, as_reference=True)
        if not isinstance(result, Range):
            raise JobError(f"{self.book.package.path}: {ref} stands for ={found.text}, not for a range")
        return result.area

    def extent(self, cell: Area) -> Area:
        """The cells that the formula in `cell` now fills."""
        job = self._sheet(cell.sheet).jobs.get((cell.top, cell.left))
        return job.extent if job and job.extent else cell

    def value(self, ref: str | Area) -> Value:
        """The value of a name or an address: one cell's, or a list of rows. An error is a `CellError`."""
        if isinstance(ref, str) and ref.endswith("#"):
            ref = self.extent(self.area(ref[:-1]))
        found = locate(self.book, ref) if isinstance(ref, str) else ref
        if isinstance(found, DefinedName):
            return self.evaluate(found.name, found.sheet)
        if found.top == found.bottom and found.left == found.right:
            return _shown(self._sheet(found.sheet).get(found.top, found.left))
        area = trimmed(Range(self._sheet(found.sheet), *found[1:])).area
        if area.height * area.width > MAX_ARRAY_CELLS:
            raise JobError(f"{area} is past the limit of {MAX_ARRAY_CELLS:,} cells")
        get, columns = self._sheet(area.sheet).get, range(area.left, area.right + 1)
        return [[_shown(get(row, column)) for column in columns] for row in range(area.top, area.bottom + 1)]

    __getitem__ = value

    def problem_of_name(self, ref: str) -> Problem | None:
        """What is wrong with a name that stands for a formula: no cell would report it."""
        found = locate(self.book, ref.removesuffix("#"))
        if not isinstance(found, DefinedName):
            return None
        result = self._evaluate(found.name, found.sheet, as_reference=False)
        for content in chain.from_iterable(result) if isinstance(result, list) else [result]:
            if isinstance(content, Fault):
                return Problem(
                    None, "error", f"the name {ref}: {content.cause}", content.code, content.culprit
                )
            if isinstance(content, Unsupported):
                return Problem(None, content.kind, f"the name {ref}: {content.cause}")
        return None

    def evaluate(self, formula: str, sheet: str | None = None) -> Value:
        """The value of any formula over the recalculated cells, as an array formula in A1 of `sheet`."""
        result = self._evaluate(formula.removeprefix("="), sheet, as_reference=False)
        if not isinstance(result, list):
            return _shown(result)
        rows = [[_shown(cell) for cell in row] for row in result]
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows

    def _sheet(self, name: str | None) -> LiveSheet:
        return self._run.scope.sheets[(name or self.book.sheets[0].name).lower()]

    def _evaluate(self, formula: str, sheet: str | None, *, as_reference: bool) -> Any:
        live = self._sheet(sheet)
        job = Job(live, 1, 1, Formula(formula), Area.of_cell(live.name, 1, 1))
        try:
            with self._run.evaluating():
                return self._run.evaluate(Frame(self._run.scope, job), as_reference=as_reference)
        except Waiting:
            return Unsupported("it depends on a cell that was not evaluated", "dependent")
        except Unsupported as unsupported:
            return unsupported

    def cells(self) -> Iterator[tuple[Area, Cell, Cell]]:
        """Each cell that a formula fills, with its old cached value and its new value."""
        for job in self._run.jobs:
            sheet = job.sheet
            for place in (job.extent or job.cell).places():
                yield Area.of_cell(sheet.name, *place), sheet.stored.value(*place), _shown(sheet.get(*place))

    def is_volatile(self, cell: Area) -> bool:
        """Whether the cell depends on NOW, TODAY, RAND or RANDBETWEEN, so that no cached value can be current."""
        if self._without_volatile is None:
            return False
        content = self._without_volatile.scope.sheets[cell.sheet.lower()].get(cell.top, cell.left)
        return type(content) is Job and self.value(cell) is not NOT_EVALUATED

    @cached_property
    def _without_volatile(self) -> Run | None:
        """The same calculation with those functions refused: what depends on them is left without a value."""
        if not self._run.scope.has_volatile:
            return None
        spills = {job.cell: job.extent for job in self._run.jobs if job.extent}
        run = Run(self.book, self._run.programs, self.inputs, spills)
        run.scope.refuses_volatile = True
        run.calculate()
        return run

    def package(self) -> Package:
        """A copy of the file's parts with the inputs and the new values in them."""
        package = self.book.package.copy()
        for sheet in self._run.scope.sheets.values():
            edits = dict(_edits(sheet))
            for cell, value in self.inputs.items():
                if cell.sheet == sheet.name:
                    edits[cell.top, cell.left] = Edit(value)
            edit_cells(package, sheet.stored, edits)
        return package

    def save(self, path: str | os.PathLike[str]) -> None:
        check_suffix(self.book.package.path, Path(path))
        self.package().save(path)


def check_suffix(source: Path, target: Path) -> None:
    """Excel refuses a file whose name and contents disagree, and we convert nothing."""
    before, after = source.suffix.lower(), target.suffix.lower()
    if after in (".ods", ".xls", ".xlsb", ".csv", ".pdf"):
        raise JobError(
            f"{target}: the output keeps the format of the workbook, so it cannot be named {after}"
        )
    if {before, after} <= _EXCEL_SUFFIXES and before != after:
        raise JobError(f"{target}: Excel would not open it under that name: keep {before}")


def _edits(sheet: LiveSheet) -> Iterator[tuple[Place, Edit]]:
    stored = sheet.stored
    for place, job in sheet.jobs.items():
        if job.failed_at:
            continue
        old, new = job.formula.extent, job.extent
        if not (old and new):
            value = sheet.get(*place)
            value = _as_stored(value) if type(value) is Fault else value
            if not _same(stored.value(*place), value):
                yield place, Edit(value)
            continue
        for each in {*old.places(), *new.places()}:
            value = _as_stored(sheet.get(*each))
            if value is NOT_EVALUATED:
                continue
            if each == place and old != new:
                yield each, Edit(value, job.formula._replace(extent=new))
            elif not _same(stored.value(*each), value):
                yield each, Edit(value)
