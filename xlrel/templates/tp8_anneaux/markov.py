"""The ten-state model of a ring whose converters each feed two amplifiers."""

from __future__ import annotations

from collections.abc import Sequence

from xlrel.templates import style
from xlrel.templates.area import Area
from xlrel.templates.kit import Book, Content, Formula, Sheet

_STATES = [
    "Tout ok",
    "Perte 1 Ampli",
    "Perte 2 Amplis",
    "Perte 3 Amplis",
    "Perte 4 Amplis",
    "Perte 1 Alim",
    "Perte 1 Alim + 1 Ampli",
    "Perte 1 Alim + 2 Amplis",
    "Perte 2 Alim",
    "Perte mission",
]
_NUMBERS = range(1, len(_STATES) + 1)


def _transitions(amplifiers: int) -> dict[tuple[int, int], str]:
    """Rates between the states, for so many running amplifiers on half as many converters."""
    running, converters = f"{amplifiers}*A", amplifiers // 2
    return {
        (1, 2): f"{running}+4*Aoff",
        (1, 6): f"{converters}*CV+2*CVoff",
        (2, 3): f"{running}+2*Aoff",
        (2, 6): "1*Aoff+1*CVoff",
        (2, 7): f"{converters}*CV+1*CVoff",
        (3, 4): running,
        (3, 7): "2*Aoff+2*CVoff",
        (3, 8): f"{converters}*CV",
        (4, 5): running,
        (4, 8): "1*Aoff+1*CVoff+2*CV",
        (4, 10): f"{converters - 1}*CV",
        (5, 10): f"{running}+{converters + 2}*CV",
        (6, 7): f"{running}+2*Aoff",
        (6, 9): f"{converters}*CV+1*CVoff",
        (7, 8): running,
        (7, 9): "1*Aoff+1*CVoff",
        (7, 10): f"{converters}*CV",
        (8, 10): f"{running}+{converters + 1}*CV",
        (9, 10): f"{running}+{converters}*CV",
    }


def add_sheet(book: Book, needed: int, fitted: int) -> None:
    ring, key = f"{needed} parmi {fitted}", f"{needed}_{fitted}"
    question = 2 if needed == 8 else 5
    widths = [31, 11, 14, 14, 11, 11, 17, 17, 23, 17, 13]
    sheet = book.sheet(
        f"Markov {ring}", f"Question {question} : anneau {ring}, alimentation double", widths, landscape=True
    )
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(
        "A est le taux d'un amplificateur et CV celui d'un convertisseur, par heure. Le TP les intervertit par "
        "rapport à son énoncé : les deux jeux sont calculés. Ils suivent la feuille Synthèse, "
        "et peuvent être remplacés ici. Une case de la matrice va de sa ligne vers sa colonne."
    )
    sheet.heading("Paramètres")
    top = sheet.row
    printed = _parameters(sheet, "Comme dans le TP", "lambda_alim", "lambda_ampli", f"parametres_{key}")
    sheet.row, sheet.column = top, 8
    stated = _parameters(sheet, "Selon l'énoncé", "lambda_ampli", "lambda_alim", f"parametres_{key}_enonce")
    sheet.column = 1

    sheet.heading("Matrice symbolique")
    rates = _transitions(needed)
    cells = [["-" if row == column else rates.get((row, column)) for column in _NUMBERS] for row in _NUMBERS]
    symbolic = book.name(f"symboles_{key}", _matrix(sheet, cells, "input", None))
    sheet.heading("Matrice numérique")
    numeric = _matrix(sheet, [[None] * len(_STATES)] * len(_STATES), "plain", "0.00E+00;-0.00E+00;;@")
    sheet.array(numeric, f"MARKOV_MATRICE({symbolic.local},{printed.local})", f"matrice_{key}")
    sheet.skip()
    start = _vector(sheet, "INIT :", [int(state == 1) for state in _NUMBERS], f"init_{key}")
    up = _vector(sheet, "ETATS :", [int(state < len(_STATES)) for state in _NUMBERS], f"etats_{key}")

    sheet.heading("Fiabilité")
    rest = f"{start.local},{up.local},duree_h"
    sheet.line("à t (hr) :", Formula("duree_h"), format=style.WHOLE, span=2)
    sheet.result(
        "Probabilité :", f"MARKOV_R({numeric.local},{rest})", f"r_markov_{key}", style.PROBABILITY, 2
    )
    corrected = f"MARKOV_R(MARKOV_MATRICE({symbolic.local},{stated.local}),{rest})"
    sheet.result("Avec les taux de l'énoncé :", corrected, f"r_markov_{key}_enonce", style.PROBABILITY, 2)


def _parameters(sheet: Sheet, title: str, amplifier: str, converter: str, name: str) -> Area:
    values = sheet.at(1, 1, 5).body
    rows: list[list[Content]] = [
        ["A", Formula(amplifier)],
        ["Aoff", Formula(f"{values.cell(0).relative}*ratio_off")],
        ["CV", Formula(converter)],
        ["CVoff", Formula(f"{values.cell(2).relative}*ratio_off")],
    ]
    return sheet.book.name(name, sheet.table([title, "Taux"], rows, formats=[None, "0.00E+00"]).body)


def _matrix(sheet: Sheet, cells: Sequence[Sequence[Content]], role: str, format: str | None) -> Area:
    table = sheet.table(
        ["MAT :", *_NUMBERS],
        [[None, *row] for row in cells],
        inputs=role == "input",
        formats=[None, *[format] * len(_STATES)],
        align="center",
    ).body
    for number, state in enumerate(_STATES, 1):
        sheet.put(table.cell(number - 1), f"{state} : {number}", "label", align="right")
    return table.columns(1)


def _vector(sheet: Sheet, label: str, values: list[int], name: str) -> Area:
    sheet.put(sheet.at(), label, "label", align="right")
    area = sheet.at(1, len(values))
    for index, value in enumerate(values):
        sheet.put(area.column(index), value, "input", align="center")
    sheet.skip()
    return sheet.book.name(name, area)
