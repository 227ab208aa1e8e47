"""The workbook of an imported model: its result on the first sheet, and a sheet for each table."""

from __future__ import annotations

import re
from collections.abc import Sequence

from xlrel.formats.imported import (
    DEFAULT_TIME,
    LABEL,
    MISSION_TIME,
    RESULT,
    Computed,
    ImportedCell,
    ImportedModel,
    ImportedTable,
)
from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.area import Area
from xlrel.templates.kit import LEGEND, MAX_CELL_TEXT, Book, Content, Formula

_NARROWEST, _WIDEST = 14, 70
_ASSUMED_TIME = Text(
    f"Le fichier ne donne pas de durée de mission : {DEFAULT_TIME:g} est pris par défaut.",
    f"The file gives no mission time: {DEFAULT_TIME:g} is assumed.",
)
_PARAMETERS = Text("Paramètres", "Parameters")
# Each table stands under its sheet's title and one empty row.
_HEADER_ROW = 3
_PARAMETER_HEADER: list[ImportedCell] = [Text("Paramètre", "Parameter"), Text("Valeur", "Value"), LABEL]


def imported_book(model: ImportedModel, language: str) -> tuple[Book, list[Text]]:
    """The book, and the notes that its first sheet shows."""
    title = "".join(filter(str.isprintable, model.name))
    book = Book(language, title)
    summary = book.sheet(Text("Résultat", "Result"), title, [52, 20, 20])
    arguments = [
        _add_table(book, Text("Arbre", "Tree"), _with_cells_that_fit(model.gates), "arbre"),
        _add_table(book, Text("Composants", "Components"), model.components, "composants"),
        *([MISSION_TIME] if model.timed else ["0"] if model.more else []),
    ]
    for number, table in enumerate(model.more, 1):
        arguments.append(_add_table(book, f"Table {number}", table, f"table_{number}"))
    if model.parameters:
        _add_table(book, _PARAMETERS, [_PARAMETER_HEADER, *model.parameters], "parametres")
    notes = [*model.notes, *([_ASSUMED_TIME] if model.timed and model.time is None else [])]
    summary.note(LEGEND)
    summary.skip()
    if model.timed:
        time = DEFAULT_TIME if model.time is None else model.time
        summary.input(Text("Durée de mission", "Mission time"), time, MISSION_TIME)
    label = Text("Probabilité de l'événement sommet", "Probability of the top event")
    summary.result(label, f"{model.function}({','.join(arguments)})", RESULT, "0.000000E+00")
    summary.skip()
    for note in notes:
        summary.note(note)
    return book, notes


def _add_table(book: Book, title: Text | str, table: ImportedTable, name: str) -> str:
    rows = [[_content(book, cell) for cell in row] for row in table]
    columns = [[row[index] for row in rows if index < len(row)] for index in range(len(rows[0]))]
    sheet = book.sheet(title, title, [_width(column) for column in columns])
    sheet.row = _HEADER_ROW
    # A column of text is formatted as text, so that a 2/3 typed there later does not become a date.
    formats = [style.TEXT if any(isinstance(cell, str) for cell in c[1:]) else None for c in columns]
    sheet.table(rows[0], rows[1:], name, inputs=True, formats=formats)
    sheet.worksheet.freeze_panes = f"A{_HEADER_ROW + 1}"
    return name


def _content(book: Book, cell: ImportedCell) -> Content:
    def address(parameter: re.Match[str]) -> str:
        return str(Area(book.say(_PARAMETERS), _HEADER_ROW + 1 + int(parameter[1]), 2))

    if isinstance(cell, Computed):
        return Formula(re.sub(r"\{([0-9]+)\}", address, cell.formula))
    return book.say(cell) if isinstance(cell, Text) else cell


def _width(column: Sequence[Content]) -> float:
    longest = max(len(cell) for cell in ["", *column] if isinstance(cell, str))
    return min(max(1.2 * longest + 3, _NARROWEST), _WIDEST)


def _with_cells_that_fit(gates: ImportedTable) -> ImportedTable:
    """Inputs, in the third column, that are too long for one cell go on in further columns."""
    pieces = [_pieces(row[2]) for row in gates[1:]]
    count = max(map(len, pieces))
    rows = zip(gates, [[gates[0][2]] * count, *pieces], strict=True)
    return [[*row[:2], *cells, *[None] * (count - len(cells)), *row[3:]] for row, cells in rows]


def _pieces(inputs: ImportedCell) -> list[ImportedCell]:
    pieces: list[ImportedCell] = []
    while isinstance(inputs, str) and len(inputs) > MAX_CELL_TEXT and ", " in inputs[:MAX_CELL_TEXT]:
        cut = inputs.rindex(", ", 0, MAX_CELL_TEXT)
        pieces.append(inputs[:cut])
        inputs = inputs[cut + 2 :]
    return [*pieces, inputs]
