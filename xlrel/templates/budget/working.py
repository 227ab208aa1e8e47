"""The working sheet. It reads the budget by position, so a row counts even when it has no formula of its own."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.area import Area
from xlrel.templates.budget.lines import HEADERS
from xlrel.templates.kit import Book, Content, Formula

MAX_LINES = 100
TOO_LONG = f"ROWS(lignes)-2>{MAX_LINES}"
# Modes whose rate is missing or typed as text, or whose equipment the budget does not have.
BAD_MODES = (
    "MAX(COUNTA(amdec_equipements),COUNTA(amdec_taux))-1-COUNT(amdec_taux)"
    '+SUMPRODUCT(ISNUMBER(amdec_taux)*ISNA(MATCH(amdec_equipements&".",equipements&".",0)))'
)

_STEPS = 10


class Working(NamedTuple):
    """Columns of the lines without their header, and the curve with its own."""

    subsystems: Area
    equipment: Area
    losses: Area
    ranks: Area
    curve: Area


def add_sheet(book: Book) -> Working:
    widths = [6, 23, 29, 10, 6, 14, 10, 11, 11, 7, *[10] * _STEPS]
    sheet = book.sheet(Text("Calcul", "Working"), Text("Calcul", "Working"), widths, landscape=True)
    sheet.note(
        Text(
            f"Rien à saisir ici. Cette feuille relit jusqu'à {MAX_LINES} lignes du budget et donne leur fiabilité "
            "à chaque date (en années).",
            f"Nothing to type here. This sheet reads up to {MAX_LINES} lines of the budget and gives their "
            "reliability at each date (in years).",
        )
    )
    sheet.skip()
    sheet.line(Text("Modes mal renseignés", "Faulty modes"), Formula(BAD_MODES), "modes_incorrects", span=3)
    # A line or a mode that would be left out must stop every result.
    horizon = Formula(f"IF(OR({TOO_LONG},modes_incorrects<>0),NA(),duree_ans)")
    years = sheet.line(Text("Durée (ans)", "Duration (years)"), horizon, span=3)
    sheet.skip()

    body = sheet.at(0, len(widths), MAX_LINES + 1).body
    losses, reliabilities = body.column(8), body.columns(10)
    dates = [Formula(f"{years.local}*{step}/{_STEPS}") for step in range(1, _STEPS + 1)]
    table = sheet.table(
        [Text("Ligne", "Line"), *HEADERS, "-ln R", Text("Rang", "Rank"), *dates],
        [_line(number, losses, reliabilities) for number in range(1, MAX_LINES + 1)],
        formats=[*[None] * 8, style.SCIENTIFIC, None, *["0.000000"] * _STEPS],
    )
    for index in range(MAX_LINES):
        cells = body.row(index).columns(3, 8)
        sheet.array(
            reliabilities.row(index), f"BUDGET_LIGNE({cells.relative},{table.row(0).columns(10).local})"
        )

    sheet.heading(Text("Fiabilité du satellite", "Reliability of the satellite"))
    sheet.column = 2
    points: list[list[Content]] = [
        [Formula(table.cell(0, 10 + step).local), Formula(f"SERIE({reliabilities.column(step).local})")]
        for step in range(_STEPS)
    ]
    curve = sheet.table(
        [Text("t (ans)", "t (years)"), "R(t)"], [[0, 1], *points], formats=[None, style.PROBABILITY]
    )
    return Working(body.column(1), body.column(2), losses, body.column(9), curve)


def _line(number: int, losses: Area, reliabilities: Area) -> list[Content]:
    def copied(column: int, if_empty: str = '""') -> Formula:
        cell = f"INDEX(lignes,$A{{row}}+1,{column})"
        empty = "COUNTA(INDEX(lignes,$A{row}+1,0))=0"
        typed = f'IF(ISBLANK({cell}),"",{cell})'
        within = typed if if_empty == '""' else f"IF({empty},{if_empty},{typed})"
        return Formula(f"IF($A{{row}}>=ROWS(lignes),{if_empty},{within})")

    own = losses.cell(number - 1).relative
    # Equal lines take their ranks in table order.
    rank = f"SUMPRODUCT(--({losses.local}>{own}))+SUMPRODUCT(--({losses.rows(0, number).local}={own}))"
    # An empty row has a rate of 0; a row with only its rate missing is an error.
    cells = [copied(column, "0" if column == 3 else '""') for column in range(1, len(HEADERS) + 1)]
    return [number, *cells, Formula(f"-LN({reliabilities.cell(number - 1, -1).relative})"), Formula(rank)]
