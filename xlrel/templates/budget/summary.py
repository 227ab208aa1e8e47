"""The front sheet: target, result and margin, by subsystem, with the main contributors."""

from __future__ import annotations

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

from xlrel.language import Text
from xlrel.templates import charts, style
from xlrel.templates.budget import satellite
from xlrel.templates.budget.lines import EQUIPMENT, SUBSYSTEM
from xlrel.templates.budget.working import MAX_LINES, TOO_LONG, Working
from xlrel.templates.kit import LEGEND, Book, Content, Formula, Sheet

_CONTRIBUTORS = 8
_SPARE_SUBSYSTEMS = 2
_FIGURE = "0.00000"
_MARGIN = "+0.00000;-0.00000;0"
_MET, _NOT_MET = Text("Tenu", "Met"), Text("Non tenu", "Not met")
_RELIABILITY, _SHARE = Text("Fiabilité", "Reliability"), Text("Part", "Share")


def add_inputs(book: Book) -> Sheet:
    sheet = book.sheet(Text("Synthèse", "Summary"), book.title, [32, 15, 15, 14, 14, 14])
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(LEGEND)
    sheet.heading(Text("Mission", "Mission"))
    sheet.input(Text("Durée (ans)", "Duration (years)"), 15, "duree_ans")
    sheet.input(Text("Objectif de fiabilité", "Reliability target"), 0.9, "objectif", _FIGURE)
    return sheet


def add_results(sheet: Sheet, working: Working) -> None:
    total = str(working.curve.cell(-1, 1))
    sheet.result(Text("Fiabilité obtenue", "Reliability achieved"), total, "r_systeme", _FIGURE)
    margin = sheet.result(Text("Marge", "Margin"), "r_systeme-objectif", "marge", _MARGIN)
    sheet.result(Text("Objectif", "Target"), _verdict(sheet.book, margin.relative))
    _add_subsystems(sheet, working)
    _add_contributors(sheet, working)
    time = sheet.book.say(Text("Durée (ans)", "Time (years)"))
    curve = working.curve
    sheet.column = 4
    sheet.chart(
        charts.curves(
            "R(t)", curve.column(0), [curve.column(1)], (time, ""), formats=("General", "General"), y_max=1
        ),
        17,
    )
    failing = FormulaRule(formula=[f'A1="{sheet.book.say(_NOT_MET)}"'], font=Font(color="C00000", bold=True))
    sheet.worksheet.conditional_formatting.add(f"A1:F{sheet.row}", failing)


def _verdict(book: Book, margin: str) -> str:
    return f'IF({margin}>=0,"{book.say(_MET)}","{book.say(_NOT_MET)}")'


def _add_subsystems(sheet: Sheet, working: Working) -> None:
    book = sheet.book
    sheet.heading(Text("Allocation par sous-système", "Allocation by subsystem"))
    loss = f"SUMIF({working.subsystems},A{{row}},{working.losses})"
    results = [
        Formula(f'IF(A{{row}}="","",{formula})')
        for formula in (f"EXP(-{loss})", "D{row}-C{row}", _verdict(book, "E{row}"))
    ]
    weights: list[tuple[Content, Content]] = [*satellite.WEIGHTS.items(), *[(None, None)] * _SPARE_SUBSYSTEMS]
    table = sheet.table(
        [
            SUBSYSTEM,
            Text("Poids", "Weight"),
            Text("Objectif alloué", "Allocated target"),
            _RELIABILITY,
            Text("Marge", "Margin"),
            Text("Objectif", "Target"),
        ],
        [[subsystem, weight, None, *results] for subsystem, weight in weights],
        inputs=[0, 1],
        results=[3],
        formats=[None, None, _FIGURE, _FIGURE, _MARGIN],
    ).body
    for row in range(table.height):
        sheet.worksheet[table.cell(row, -1).relative].alignment = style.aligned("center")
    book.name("sous_systemes", table.column(0))
    book.name("r_sous_systemes", table.column(3))
    sheet.array(table.column(2), f"ALLOCATION(objectif,{table.column(1).local})", "objectifs_alloues")
    strays = f'SUMPRODUCT(({working.losses}>0)*ISNA(MATCH({working.subsystems}&".",sous_systemes&".",0)))>0'
    problems = {
        TOO_LONG: Text(
            f"Le budget dépasse {MAX_LINES} lignes.", f"The budget has more than {MAX_LINES} lines."
        ),
        "modes_incorrects<>0": Text(
            "AMDEC : un mode n'a pas de taux numérique, ou son équipement manque au budget.",
            "FMECA: a mode has no numeric rate, or its equipment is not in the budget.",
        ),
        "ISERROR(r_systeme)": Text(
            "Une ligne du budget est en erreur : voir la feuille Calcul.",
            "A line of the budget is in error: see the Working sheet.",
        ),
        strays: Text(
            "Une ligne compte dans le total mais dans aucun de ces sous-systèmes.",
            "A line counts in the total but in none of these subsystems.",
        ),
    }
    check = '"OK"'
    for condition, message in reversed(problems.items()):
        check = f'IF({condition},"{book.say(message)}",{check})'
    sheet.put(sheet.at(), Text("Contrôle des tableaux", "Check of the tables"), "label")
    book.name("controle", sheet.put(sheet.at(1, 5), Formula(check)))
    sheet.skip()


def _add_contributors(sheet: Sheet, working: Working) -> None:
    sheet.heading(Text("Principaux contributeurs", "Main contributors"))
    rows: list[list[Content]] = []
    for rank in range(1, _CONTRIBUTORS + 1):
        line = f"MATCH({rank},{working.ranks},0)"
        loss = f"INDEX({working.losses},{line})"
        share = f"IF({loss}=0,0,{loss}/SUM({working.losses}))"
        rows.append([Formula(f"INDEX({working.equipment},{line})"), Formula(f"EXP(-{loss})"), Formula(share)])
    table = sheet.table(
        [EQUIPMENT, _RELIABILITY, _SHARE], rows, "contributeurs", formats=[None, _FIGURE, style.PERCENT]
    )
    sheet.note(Text("La part est celle de la ligne dans -ln R.", "The share is the line's part of -ln R."))
    top = sheet.row
    title = sheet.book.say(Text("Part des pannes", "Share of failures"))
    sheet.chart(charts.bars(title, table.column(0), [table.column(2)], "", "0%"), 17, span=3)
    sheet.row = top
