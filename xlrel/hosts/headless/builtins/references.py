"""Functions that make references, or ask about them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from xlrel.cells.values import describe
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import LAST_COLUMN, LAST_ROW, column_letters, quote_sheet
from xlrel.formats.formulas.parser import parse
from xlrel.formats.formulas.tokens import FormulaError, split_prefix
from xlrel.hosts.headless.builtins.collect import one_range, ranges_of, shape
from xlrel.hosts.headless.builtins.declaration import Compile, Form, as_rows, builtin, form
from xlrel.hosts.headless.engine.faults import (
    REFERENCE,
    VALUE,
    Fault,
    Unsupported,
    hosts_differ,
    remark,
    require,
)
from xlrel.hosts.headless.engine.frame import Frame, Mode, Step, intersected
from xlrel.hosts.headless.engine.grid import Range

_ROW_AND_COLUMN = re.compile(r"R(\d*|\[-?\d+\])C(\d*|\[-?\d+\])", re.IGNORECASE)


def portion(operand: Any, down: int | None, across: int | None) -> Any:
    """One row, one column or one cell of a range or an array, counted from 0. None takes them all."""
    height, width = shape(operand)
    top, height = (0, height) if down is None else (down, 1)
    left, width = (0, width) if across is None else (across, 1)
    if isinstance(operand, Range):
        return operand.part(top, left, height, width)
    rows = [row[left : left + width] for row in as_rows(operand)[top : top + height]]
    return rows[0][0] if height == width == 1 else rows


@builtin("INDEX", "aiii?")
def _index(table: Any, row: int, column: int | None = None, area: int = 1) -> Any:
    areas = table if isinstance(table, tuple) else (table,)
    require(1 <= area <= len(areas), f"there is no area {area}", REFERENCE)
    height, width = shape(areas[area - 1])
    if column is None:
        row, column = (1, row) if height == 1 else (row, 0)
    require(row >= 0 and column >= 0, "a position is negative", VALUE)
    require(
        row <= height and column <= width, f"the position is outside the {height} x {width} cells", REFERENCE
    )
    return portion(areas[area - 1], row - 1 if row else None, column - 1 if column else None)


@builtin("OFFSET", "riii?i?")
def _offset(
    operand: Any, down: int, across: int, height: int | None = None, width: int | None = None
) -> Range:
    cells = one_range(operand)
    height, width = cells.height if height is None else height, cells.width if width is None else width
    if height < 0 or width < 0:
        hosts_differ("a negative size of OFFSET counts backwards in Excel, and is an error in LibreOffice")
        down, across, height, width = (
            down + min(height + 1, 0),
            across + min(width + 1, 0),
            abs(height),
            abs(width),
        )
    moved = cells.part(down, across, height, width)
    inside = 1 <= moved.top <= moved.bottom <= LAST_ROW and 1 <= moved.left <= moved.right <= LAST_COLUMN
    require(inside, "the range is empty or outside the sheet", REFERENCE)
    return moved


def _from_row_and_column(text: str, row: int, column: int) -> str:
    def coordinate(written: str, own: int) -> int:
        return own + int(written[1:-1]) if "[" in written else int(written or own)

    prefix, address = split_prefix(text)
    corners = []
    for corner in address.split(":"):
        match = _ROW_AND_COLUMN.fullmatch(corner)
        if match is None:
            raise Unsupported(f"INDIRECT cannot read {describe(text)} in the R1C1 style")
        corners.append(_address(coordinate(match[1], row), coordinate(match[2], column)))
    return prefix + ":".join(corners)


@builtin("INDIRECT", "ftb")
def _indirect(frame: Frame, text: str, a1_style: bool = True) -> Any:
    stored = text if a1_style else _from_row_and_column(text, frame.job.row, frame.job.column)
    try:
        names_cells = isinstance(parse(stored), syntax.Reference | syntax.Name | syntax.TableReference)
    except FormulaError:
        names_cells = False
    found = frame.scope.evaluate(frame.aside(), stored, Mode.ARRAY) if names_cells else None
    require(isinstance(found, Range), f"{describe(text)} is not a reference", REFERENCE)
    return found


@builtin("ADDRESS", "iii?b?t")
def _address(row: int, column: int, fixing: int = 1, a1_style: bool = True, sheet: str = "") -> str:
    require(1 <= row <= LAST_ROW and 1 <= column <= LAST_COLUMN and 1 <= fixing <= 4, code=VALUE)
    fixed_row, fixed_column = fixing <= 2, fixing % 2 == 1
    prefix = f"{quote_sheet(sheet)}!" if sheet else ""
    if a1_style:
        return f"{prefix}{'$' * fixed_column}{column_letters(column)}{'$' * fixed_row}{row}"
    return f"{prefix}R{row if fixed_row else [row]}C{column if fixed_column else [column]}"


def _coordinates(of_rows: bool) -> Form:
    def compile_call(compile: Compile, arguments: Sequence[syntax.Node], mode: Mode) -> Step:
        step = compile(arguments[0], mode) if arguments else None

        def coordinates(frame: Frame) -> Any:
            try:
                area = one_range(step(frame)).area if step else frame.job.own_cells
            except Fault as fault:
                return fault.caught()
            first, last = (area.top, area.bottom) if of_rows else (area.left, area.right)
            if first != last and mode is Mode.DOUBTFUL:
                remark(
                    "intersection",
                    f"only the start of {area} is used, because the formula is not an array formula",
                )
            if first == last or mode is not Mode.ARRAY:
                return float(first)
            numbers = map(float, range(first, last + 1))
            return [[number] for number in numbers] if of_rows else [list(numbers)]

        return coordinates

    return compile_call


form("ROW", 0, 1)(_coordinates(of_rows=True))
form("COLUMN", 0, 1)(_coordinates(of_rows=False))
builtin("ROWS", "a")(lambda operand: shape(operand)[0])
builtin("COLUMNS", "a")(lambda operand: shape(operand)[1])
builtin("AREAS", "r")(lambda operand: len(ranges_of(operand)))
builtin("HYPERLINK", "tv", least=1)(lambda address, *label: label[0] if label else address)


@builtin("ISFORMULA", "r")
def _is_formula(operand: Any) -> bool:
    cells = one_range(operand)
    if not cells.is_cell:
        raise Unsupported("ISFORMULA of several cells is not supported")
    stored = cells.sheet.stored
    return (cells.top, cells.left) in stored.formulas or any(map(cells.area.intersection, stored.extents))


@builtin("CELL", "ftr")
def _about_cell(frame: Frame, topic: str, operand: Any = None) -> Any:
    cells = None if operand is None else one_range(operand)
    if topic.lower() == "filename":
        # It changes when the file moves, and title blocks cut the name of the book or the sheet out of it.
        path = frame.scope.volatile(frame.scope.book.package.path.absolute())
        return f"{path.parent / f'[{path.name}]'}{(cells or frame.job).sheet.name}"
    if cells is None or topic.lower() not in ("row", "col", "contents"):
        raise Unsupported("CELL gives only the filename, or the row, col or contents of a reference")
    return (
        cells.first() if topic.lower() == "contents" else cells.top if topic.lower() == "row" else cells.left
    )


@builtin("SINGLE", "fa")
def _single(frame: Frame, operand: Any) -> Any:
    """Excel's `@`."""
    if isinstance(operand, Range):
        return intersected(operand, frame.job)
    return as_rows(operand)[0][0]


@builtin("ANCHORARRAY", "r")
def _spilled_range(operand: Any) -> Range:
    """Excel's `A1#`."""
    anchor = one_range(operand)
    value = anchor.first()
    job = anchor.sheet.jobs.get((anchor.top, anchor.left))
    if job is None or job.extent is None or not anchor.is_cell:
        raise value if isinstance(value, Fault) else Fault(REFERENCE, f"no array spills from {anchor.area}")
    return Range(anchor.sheet, *job.extent[1:])
