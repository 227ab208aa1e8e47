"""Recalculation by LibreOffice, for workbooks that need it. Only its values are taken into the user's file."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlrel.cells.values import Cell, CellError
from xlrel.errors import JobError
from xlrel.formats.formulas.areas import Area
from xlrel.formats.xlsx.model import Workbook
from xlrel.formats.xlsx.package import Package, is_old_binary, is_open_document, read_file, unpack
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.formats.xlsx.sheet_writer import Edit, edit_cells
from xlrel.hosts.headless.calculator import Calculator
from xlrel.hosts.headless.engine.faults import NAME, Fault, Unsupported, remark
from xlrel.hosts.headless.engine.frame import Frame
from xlrel.hosts.headless.engine.programs import Programs
from xlrel.hosts.headless.engine.run import Run
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.hosts.libreoffice import batch

OTHER_SUFFIXES = (".ods", ".xls")

# What our own engine finds out about a cell holds whoever computes it.
_KEPT_KINDS = ("cut", "padded", "merged", "ambiguous", "intersection")


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="xlrel-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _converted(source: Path, shown: Path) -> Package:
    """`shown` is the name that the user knows the workbook by."""
    with _scratch() as folder:
        try:
            batch.recalculate(source, folder / "computed.xlsx")
        except JobError as error:
            raise JobError(str(error).replace(str(source), str(shown))) from None
        return Package(shown, Package.open(folder / "computed.xlsx").parts)


def open_any(path: Path) -> tuple[Package, bool]:
    """The workbook as an xlsx package, and whether LibreOffice had to make one of it."""
    data = read_file(path)
    foreign = is_old_binary(data) or (data.startswith(b"PK") and is_open_document(unpack(path, data)))
    return (_converted(path, path), True) if foreign else (Package.open(path), False)


class _CopyingRun(Run):
    """Takes the value of each formula from the workbook that LibreOffice computed."""

    def __init__(self, own: Recalculation, computed: Workbook) -> None:
        super().__init__(own.book, Programs(), own.inputs, {})
        self.computed = {sheet.name.lower(): sheet for sheet in computed.sheets}
        self.findings: dict[Area | None, list[Problem]] = {}
        for problem in own.problems:
            self.findings.setdefault(problem.cell, []).append(problem)
        self.own_extent = own.extent

    def evaluate(self, frame: Frame, *, as_reference: bool = False) -> Any:
        job = frame.job
        if job.sheet.jobs.get((job.row, job.column)) is not job:
            return super().evaluate(frame, as_reference=as_reference)
        for problem in self.findings.get(job.cell, []):
            # LibreOffice would go on with an error, or with the values that it last saw in the other file.
            root = self.findings[problem.culprit][0] if problem.kind == "dependent" else problem
            if root.kind in ("circular", "link"):
                place = f" ({problem.culprit})" if problem.culprit else ""
                raise Unsupported(problem.cause + place, problem.kind)
            if problem.kind in _KEPT_KINDS:
                remark(problem.kind, problem.cause, problem.culprit)
        area = job.extent or job.cell
        if self.own_extent(job.cell) != area:
            remark("cut", f"LibreOffice keeps the array in {area.address}, though its size has changed")
        cells = iter(area.places())
        rows = self.computed[area.sheet.lower()].values(area)
        rows = [
            [self._explained(value, Area.of_cell(area.sheet, *next(cells))) for value in row] for row in rows
        ]
        return rows if job.extent else rows[0][0]

    def _explained(self, value: Cell, cell: Area) -> Any:
        if not isinstance(value, CellError):
            return value
        known = next((problem for problem in self.findings.get(cell, []) if problem.is_error), None)
        if value.code == NAME and not (known and known.code == NAME):
            raise Unsupported("it needs a function or a name that LibreOffice does not know")
        if known and known.code:
            return Fault(value.code, known.cause, known.culprit)
        return Fault(value.code, "LibreOffice gives this error")


class _ConvertedRecalculation(Recalculation):
    """The recalculation of an .ods or .xls file, which LibreOffice can also write in those formats."""

    def __init__(self, run: Run, inputs: Mapping[Area, Cell], *, is_changed: bool) -> None:
        super().__init__(run, inputs)
        self.is_changed = is_changed

    def save(self, path: str | os.PathLike[str]) -> None:
        source, target = self.book.package.path, Path(path)
        if target.suffix.lower() not in OTHER_SUFFIXES:
            super().save(target)
        elif not self.is_changed:
            batch.recalculate(source, target)
        elif target.resolve() == source.resolve():
            raise JobError(
                f"{target}: inputs are set in an .xlsx copy, which may lose details: write to another file"
            )
        else:
            with _scratch() as folder:
                self.package().save(folder / "book.xlsx")
                batch.recalculate(folder / "book.xlsx", target)


class OfficeCalculator(Calculator):
    """Our own engine runs too, for LibreOffice gives an error's code but not its cause."""

    def __init__(self, book: Workbook, converted: bool) -> None:
        super().__init__(book)
        self.converted = converted

    def check_output(self, target: Path) -> None:
        if not (self.converted and target.suffix.lower() in OTHER_SUFFIXES):
            super().check_output(target)

    def run(self, inputs: Mapping[str, Any] | None = None) -> Recalculation:
        own = super().run(inputs)
        run = _CopyingRun(own, self.book if self.converted and not inputs else self._computed(own))
        run.calculate()
        run.calls = own.calls
        if self.converted:
            return _ConvertedRecalculation(run, own.inputs, is_changed=bool(inputs))
        return Recalculation(run, own.inputs)

    def _computed(self, own: Recalculation) -> Workbook:
        package = own.book.package.copy()
        for sheet in self.book.sheets:
            edits = {
                (cell.top, cell.left): Edit(value)
                for cell, value in own.inputs.items()
                if cell.sheet == sheet.name
            }
            edit_cells(package, sheet, edits)
        with _scratch() as folder:
            package.save(folder / "book.xlsx")
            computed = read_workbook(_converted(folder / "book.xlsx", package.path))
        for sheet in self.book.sheets:
            if sheet.formulas and computed.sheet(sheet.name) is None:
                raise JobError(f"{package.path}: LibreOffice lost or renamed sheet {sheet.name}")
        return computed
