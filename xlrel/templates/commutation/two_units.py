"""A unit and its cold spare, under each policy, with a perfect controller and with one that freezes."""

from __future__ import annotations

from xlrel.cells.components import COMPONENTS
from xlrel.cells.dynamic.forms import MACHINES, SWITCHES
from xlrel.cells.gates import GATES
from xlrel.language import Text
from xlrel.templates import charts, style
from xlrel.templates.commutation.tables import AND, EARLIEST, LATEST, MISSION, RATE, TOP, model_table
from xlrel.templates.kit import LEGEND, Book, Content, Formula, Sheet

_INPUTS = (
    (Text("Unité 1 : taux de défaillance (1/h)", "Unit 1: failure rate (1/h)"), 1e-3, "lambda_1"),
    (Text("Unité 1 : taux de réparation (1/h)", "Unit 1: repair rate (1/h)"), 0.1, "mu_1"),
    (Text("Unité 2 : taux de défaillance (1/h)", "Unit 2: failure rate (1/h)"), 4e-3, "lambda_2"),
    (Text("Unité 2 : taux de réparation (1/h)", "Unit 2: repair rate (1/h)"), 0.05, "mu_2"),
    (Text("Contrôleur : taux de gel (1/h)", "Controller: rate of freezing (1/h)"), 1e-4, "lambda_gel"),
)
# Name, label, policy, and whether the controller can freeze.
_CASES = (
    ("tot", Text("Au plus tôt", "Earliest"), EARLIEST, False),
    ("tard", Text("Au plus tard", "Latest"), LATEST, False),
    ("tot_gel", Text("Au plus tôt, avec gel", "Earliest, freezing"), EARLIEST, True),
    ("tard_gel", Text("Au plus tard, avec gel", "Latest, freezing"), LATEST, True),
)
_MODEL = "arbre_unites,unites"
_CONTROLLER = "Ctrl"
_POINTS = 10


def add_sheet(book: Book) -> None:
    title = Text("Deux unités, deux politiques de commutation", "Two units, two switching policies")
    sheet = book.sheet(Text("Deux unités", "Two units"), title, [36, 16, 16, 22, 26])
    sheet.note(LEGEND)
    sheet.note(
        Text(
            "L'unité 1 démarre ; l'unité 2 attend à froid. Chacune a son réparateur. Au plus tôt, on revient à "
            "l'unité 1 dès sa réparation ; au plus tard, on ne commute que si l'unité en marche tombe en panne. "
            "Un contrôleur gelé n'est pas réparé et ne commute plus.",
            "Unit 1 runs first, and unit 2 is a cold spare. Each has its own repairer. Earliest returns to unit 1 "
            "as soon as it is repaired; latest switches only when the running unit fails. A frozen controller is "
            "not repaired, and switches no more.",
        )
    )
    sheet.heading(Text("Données", "Inputs"))
    for label, value, name in _INPUTS:
        sheet.input(label, value, name, RATE)
    sheet.input(MISSION, 1000, "duree", style.WHOLE)
    _results(sheet)
    _curves(sheet)
    sheet.page_break()
    _model(sheet)
    _machine(sheet)


def _results(sheet: Sheet) -> None:
    sheet.heading(
        Text("Probabilité de panne pendant la mission", "Probability of failure during the mission")
    )
    rows: list[list[Content]] = [
        [label, Formula(f"SYSTEME_Q({_MODEL},duree,commutateur_{name})")] for name, label, _, _ in _CASES
    ]
    table = sheet.table(
        [Text("Politique", "Policy"), "Q"], rows, results=[1], formats=[None, style.PROBABILITY]
    )
    for row, (name, *_) in enumerate(_CASES, 1):
        sheet.book.name(f"q_{name}", table.cell(row, 1))


def _curves(sheet: Sheet) -> None:
    sheet.heading(Text("Au fil du temps", "Over time"))
    rows = [[Formula(f"duree*{point}/{_POINTS}")] for point in range(_POINTS + 1)]
    headers: list[Content] = ["t (h)", *(label for _, label, _, _ in _CASES)]
    table = sheet.table(headers, rows, formats=[style.WHOLE, *["0.00000"] * len(_CASES)])
    for column, (name, *_) in enumerate(_CASES, 1):
        sheet.array(
            table.body.column(column), f"SYSTEME_Q({_MODEL},{table.body.column(0)},commutateur_{name})"
        )
    sheet.skip()
    title = sheet.book.say(Text("Probabilité de panne", "Probability of failure"))
    lines = [table.column(column) for column in range(1, len(headers))]
    sheet.chart(charts.curves(title, table.column(0), lines, ("t (h)", "Q"), formats=("0", "General")))


def _model(sheet: Sheet) -> None:
    sheet.heading(Text("Arbre et composants", "Tree and components"))
    sheet.note(
        Text(
            "Pour sa porte, une unité que le commutateur ne demande pas compte comme perdue.",
            "To its gate, a unit that the switch does not require counts as lost.",
        )
    )
    model_table(sheet, GATES, "gate type inputs", [[TOP, AND, "U1, U2"]], "arbre_unites")
    sheet.skip()
    units: list[list[Content]] = [[f"U{n}", Formula(f"lambda_{n}"), Formula(f"mu_{n}")] for n in (1, 2)]
    model_table(sheet, COMPONENTS, "name lambda mu", [*units, [_CONTROLLER, Formula("lambda_gel")]], "unites")
    sheet.heading(Text("Le commutateur de chaque cas", "The switch of each case"))
    for name, _, policy, freezes in _CASES:
        row: list[Content] = ["K", policy, "U1, U2", _CONTROLLER if freezes else None]
        model_table(sheet, SWITCHES, "switch policy outputs controller", [row], f"commutateur_{name}")
        sheet.skip()


def _machine(sheet: Sheet) -> None:
    sheet.heading(Text("Le dernier cas, écrit en machine de Moore", "The last case, as a Moore machine"))
    sheet.note(
        Text(
            "À copier pour écrire une autre politique. Dans une condition, un nom est vrai si cette entrée est "
            "en panne. La machine part de l'état de sa première ligne.",
            "Copy it to write another policy. In a condition, a name is true while that input is failed. "
            "The machine starts in the state of its first row.",
        )
    )
    row = ["K", "M", "U1, U2", f"U1, U2, {_CONTROLLER}"]
    switch = model_table(sheet, SWITCHES, "switch policy outputs inputs", [row])
    sheet.skip()
    rows: list[list[Content]] = []
    for running, other in ((1, 2), (2, 1)):
        here, there = (Text(f"Sur {n}", f"On {n}") for n in (running, other))
        condition = Text(
            f"U{running} ET NON (U{other} OU {_CONTROLLER})",
            f"U{running} AND NOT (U{other} OR {_CONTROLLER})",
        )
        rows += [
            ["M", here, f"U{running}", there, condition],
            ["M", here, f"U{running}", here, Text("sinon", "else")],
        ]
    machine = model_table(sheet, MACHINES, "machine state outputs to condition", rows)
    sheet.skip()
    formula = f"SYSTEME_Q({_MODEL},duree,{switch},{machine})"
    sheet.result(Text("Q avec cette machine", "Q with this machine"), formula, "q_moore", style.PROBABILITY)
