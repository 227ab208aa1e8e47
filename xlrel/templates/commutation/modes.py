"""Components that wear and have three modes, as switched Markov processes."""

from __future__ import annotations

from xlrel.cells.components import COMPONENTS
from xlrel.cells.dynamic.forms import ARC_MODES, PROCESS_RATES, PROCESS_STATES, PROCESS_SWITCHING, TRIGGERS
from xlrel.cells.gates import GATES
from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.commutation.tables import AND, MISSION, TOP, model_table, sequences
from xlrel.templates.kit import Book, Content, Sheet

_FAN = Text("Ventilateur", "Fan")
_NEW, _WORN, _FAILED = Text("neuf", "new"), Text("usé", "worn"), Text("HS", "failed")


def add_sheet(book: Book) -> None:
    title = Text("Composants à plusieurs modes", "Components with several modes")
    sheet = book.sheet(Text("Modes", "Modes"), title, [48, 15, 15, 12, 12, 13])
    sheet.note(
        Text(
            "Deux ventilateurs se partagent la charge (mode 1). Si l'un tombe en panne, une gâchette active la "
            "porte qui met l'autre à pleine charge (mode 2) : il s'use plus vite et, déjà usé, peut lâcher "
            "aussitôt. Les taux sont des valeurs d'exemple.",
            "Two fans share the load (mode 1). When one fails, a trigger starts the gate that puts the other at "
            "full load (mode 2): it wears faster and, if already worn, may give way at once. The rates are "
            "example values.",
        )
    )
    sheet.heading(Text("Arbre, gâchettes et modes", "Tree, triggers and modes"))
    gates: list[list[Content]] = [[TOP, AND, "V1, V2, G1, G2"], ["G1", AND, "V1"], ["G2", AND, "V2"]]
    tree = model_table(sheet, GATES, "gate type inputs", gates)
    sheet.skip()
    fans = model_table(sheet, COMPONENTS, "name process", [["V1", _FAN], ["V2", _FAN]])
    sheet.skip()
    triggers = model_table(sheet, TRIGGERS, "origin target", [["V2", "G1"], ["V1", "G2"]])
    sheet.skip()
    arcs = model_table(sheet, ARC_MODES, "gate inputs mode", [["G1", "V1", 2], ["G2", "V2", 2]])
    more = f"{triggers},{arcs},{_process(sheet)}"
    sheet.heading(Text("Résultats", "Results"))
    sheet.input(MISSION, 8760, "duree_modes", style.WHOLE)
    model = f"{tree},{fans},duree_modes"
    label = Text("Probabilité de panne", "Probability of failure")
    sheet.result(label, f"SYSTEME_Q({model},{more})", "q_modes", style.PROBABILITY)
    sequences(sheet, model, more, 4)


def _process(sheet: Sheet) -> str:
    sheet.heading(Text("Le processus : états, taux, commutation", "The process: states, rates, switching"))
    listed: list[list[Content]] = [[_FAN, _NEW, 0], [_FAN, _WORN, 0], [_FAN, _FAILED, 1]]
    states = model_table(sheet, PROCESS_STATES, "process state failed", listed)
    sheet.skip()
    moves: list[list[Content]] = [
        [_FAN, _NEW, _WORN, 1e-4, 1],
        [_FAN, _WORN, _FAILED, 2e-4, 1],
        [_FAN, _NEW, _WORN, 5e-4, 2],
        [_FAN, _WORN, _FAILED, 1e-3, 2],
        [_FAN, _FAILED, _NEW, 0.02],
    ]
    rates = model_table(sheet, PROCESS_RATES, "process from to rate modes", moves)
    sheet.skip()
    draws: list[list[Content]] = [
        [_FAN, 1, 2, _WORN, _FAILED, 0.05],
        [_FAN, 1, 2, _WORN, _WORN, Text("reste", "rest")],
    ]
    switching = model_table(sheet, PROCESS_SWITCHING, "process old new from to probability", draws)
    return f"{states},{rates},{switching}"
