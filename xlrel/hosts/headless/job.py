"""Recalculating a file from end to end."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xlrel.errors import JobError
from xlrel.formats.xlsx.model import Workbook
from xlrel.formats.xlsx.package import Package
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.hosts.headless.calculator import Calculator, rare_collections
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.hosts.headless.repair import repair_calls

FilePath = str | os.PathLike[str]


def _read(source: FilePath | Package, repair: bool) -> Workbook:
    with rare_collections():
        book = read_workbook(source.copy() if isinstance(source, Package) else source)
        if repair:
            repair_calls(book)
            book = read_workbook(book.package)
    return book


def load(book: FilePath | Package, *, repair: bool = False, engine: str = "headless") -> Calculator:
    """Read a workbook once, to `run` it with as many sets of inputs as needed."""
    if engine == "headless":
        return Calculator(_read(book, repair))
    if engine != "libreoffice":
        raise JobError(f"there is no engine named {engine}: choose headless or libreoffice")
    from xlrel.hosts.headless import office

    package, converted = (book, False) if isinstance(book, Package) else office.open_any(Path(book))
    return office.OfficeCalculator(_read(package, repair), converted)


def recalc(
    book: FilePath | Package,
    output: FilePath | None = None,
    inputs: Mapping[str, Any] | None = None,
    *,
    repair: bool = False,
    engine: str = "headless",
) -> Recalculation:
    """Recalculate a workbook, and write it to `output` if one is given.

    `inputs` maps defined names or addresses to values. Errors in cells are listed in the result; a job that
    cannot be done raises `xlrel.errors.JobError`.
    """
    calculator = load(book, repair=repair, engine=engine)
    if output is not None:
        calculator.check_output(Path(output))
    result = calculator.run(inputs)
    if output is not None:
        result.save(output)
    return result
