"""A workbook that is read once and can be calculated many times, with other inputs."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlrel.errors import JobError
from xlrel.formats.formulas.areas import Area
from xlrel.formats.xlsx.model import Workbook
from xlrel.hosts.headless.addressing import input_cells, with_constants
from xlrel.hosts.headless.engine.programs import Programs
from xlrel.hosts.headless.engine.run import Run
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation, check_suffix

MAX_SPILL_PASSES = 20


@contextmanager
def rare_collections() -> Iterator[None]:
    """Cells are many small objects that all stay alive: looking for garbage among them is wasted time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(4_000_000, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class Calculator:
    def __init__(self, book: Workbook) -> None:
        self.book = book
        self._programs = Programs()

    def check_output(self, target: Path) -> None:
        """Refuse, before any long work, a name that the result could not be saved under."""
        check_suffix(self.book.package.path, target)
        if not target.parent.is_dir():
            raise JobError(f"{target}: cannot be written: its folder does not exist")

    @rare_collections()
    def run(self, inputs: Mapping[str, Any] | None = None) -> Recalculation:
        book, others = with_constants(self.book, inputs or {})
        cells = input_cells(book, others)
        spills: dict[Area, Area] = {}
        # A formula may have read cells before a dynamic array spilled there, so start again if one moved.
        for _ in range(MAX_SPILL_PASSES):
            run = Run(book, self._programs, cells, spills)
            run.calculate()
            if not run.moved_spills:
                break
            spills |= run.moved_spills
        else:
            raise JobError(
                f"{self.book.package.path}: the size of the array in {min(run.moved_spills)} never settles"
            )
        if self.book.precision_as_displayed:
            cause = "the workbook asks for precision as displayed, and was calculated in full precision"
            run.problems.append(Problem(None, "precision", cause))
        return Recalculation(run, cells)
