"""Blocks that the sheets of diagrams, trees and rings have in common."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from xlrel.formats.formulas.rewriting import quote_text
from xlrel.language import Text
from xlrel.templates import charts, style
from xlrel.templates.area import Area
from xlrel.templates.kit import Content, Formula, Sheet

NAME = Text("Nom", "Name")
DESCRIPTION = Text("Libellé", "Description")
RATE = "Lambda (1/h)"
DURATION = Text("Durée (h)", "Time (h)")
EXAMPLE_VALUES = Text(
    "Les valeurs sont des exemples, et les calculs de contrôle ne valent que pour la structure d'origine.",
    "The values are examples, and the cross-checks hold for the original structure only.",
)
# Empty rows in a table, for the reader's own.
FREE_ROWS: list[list[Content]] = [[], []]

_NUMBER = Text("N°", "No.")
_MORE_SETS = Text("Ensembles qui ne tiennent pas dans la liste : ", "Sets that do not fit in the list: ")
_RESIZE = Text(
    "Le modèle a changé de taille : ressaisir la formule matricielle sur ce nombre de lignes : ",
    "The model has changed size: enter the array formula again over this many rows: ",
)
_CURVE_STEPS = 10


def _warning(sheet: Sheet, condition: str, text: Text, figure: str, span: int | None = None) -> None:
    sheet.note(Formula(f'IF({condition},{quote_text(sheet.book.say(text))}&({figure}),"")'), span)


def list_sets(
    sheet: Sheet, header: Text | str, call: str, count: str, rows: int, name: str, span: int = 1
) -> None:
    """The `count` sets of `call`, a formula a row, so that the list follows the model when it shortens."""
    sheet.put(sheet.at(), _NUMBER, "header", align="center")
    sheet.put(sheet.at(1, span), header, "header", align="center")
    sheet.skip()
    sheet.book.name(name, sheet.at(1, 1, rows))
    for number in range(1, rows + 1):
        cell = sheet.put(sheet.at(), number, align="center").relative
        formula = Formula(f'IF({cell}<={count},INDEX({call},{cell},1),"")')
        sheet.put(sheet.at(1, span), formula, "result", align="center")
        sheet.skip()
    _warning(sheet, f"{count}>{rows}", _MORE_SETS, f"{count}-{rows}", span + 1)


def array_table(sheet: Sheet, call: str, rows: int, formats: Sequence[str | None], name: str) -> Area:
    """An array formula whose result is a header and `rows` rows."""
    width = len(formats)
    table = sheet.table([None] * width, [[]] * rows, results=range(width), formats=formats, align="center")
    sheet.array(table, call, name)
    _warning(sheet, f"ROWS({call})<>{table.height}", _RESIZE, f"ROWS({call})")
    return table


@dataclass(frozen=True)
class Analysis:
    """Writes the analyses of one system. `key` ends the names that they define."""

    sheet: Sheet
    key: str
    structure: str
    components: Area
    time: str | None = None

    def call(self, function: str) -> str:
        time = f",{self.time}" if self.time else ""
        return f"{function}({self.structure},composants_{self.key}{time})"

    def value_of(self, row: int) -> str:
        """The cell beside the name of a component, counted from 0."""
        return self.components.body.cell(row, 1).relative

    def survival_of(self, row: int) -> str:
        return f"EXP(-{self.value_of(row)}*{self.time})"

    def result(self, label: Text, formula: str, prefix: str, format: str | None = None) -> None:
        self.sheet.result(label, formula, f"{prefix}_{self.key}", format, span=3)

    def probabilities(self) -> None:
        self.sheet.heading(Text("Résultats", "Results"))
        self.result(Text("Fiabilité R", "Reliability R"), self.call("SYSTEME_R"), "r", style.PROBABILITY)
        failure = Text("Probabilité de panne Q", "Probability of failure Q")
        self.result(failure, self.call("SYSTEME_Q"), "q", style.SCIENTIFIC)
        if self.time:
            mttf = f"SYSTEME_MTTF({self.structure},composants_{self.key})"
            self.result(Text("MTTF (h)", "MTTF (h)"), mttf, "mttf", style.WHOLE)

    def cut_sets(self, rows: int) -> None:
        self.result(Text("Coupes minimales", "Minimal cut sets"), f"COUPES_NB({self.structure})", "nb_coupes")
        self.sheet.heading(Text("Coupes minimales", "Minimal cut sets"))
        header = Text("Composants dont la perte arrête le système", "Components whose loss stops the system")
        call = f"COUPES_MIN({self.structure})"
        list_sets(self.sheet, header, call, f"nb_coupes_{self.key}", rows, f"coupes_{self.key}", 3)

    def path_sets(self, rows: int) -> None:
        self.sheet.heading(Text("Liens minimaux", "Minimal path sets"))
        header = Text("Composants qui suffisent au système", "Components that are enough for the system")
        call = f"LIENS_MIN({self.structure})"
        list_sets(self.sheet, header, call, f"ROWS({call})", rows, f"liens_{self.key}", 3)

    def importance(self) -> Area:
        self.sheet.heading(Text("Facteurs d'importance", "Importance factors"))
        formats = [None, style.SCIENTIFIC, "0.0000", "0.0000", style.DECIMAL, style.DECIMAL]
        rows = self.components.body.height - len(FREE_ROWS)
        return array_table(self.sheet, self.call("IMPORTANCE"), rows, formats, f"importance_{self.key}")

    def curve(self) -> None:
        sheet, say = self.sheet, self.sheet.book.say
        title = Text("Fiabilité au cours du temps", "Reliability over time")
        sheet.heading(title)
        times = [[Formula(f"{self.time}*{step}/{_CURVE_STEPS}")] for step in range(_CURVE_STEPS + 1)]
        table = sheet.table(["t (h)", "R(t)"], times, results=[1], formats=[style.WHOLE, style.PROBABILITY])
        curve = f"SYSTEME_R({self.structure},composants_{self.key},{table.body.column(0).local})"
        sheet.array(table.body.column(1), curve, f"courbe_{self.key}")
        sheet.skip()
        axes, formats = (say(DURATION), "R(t)"), (style.WHOLE, "General")
        sheet.chart(
            charts.curves(say(title), table.column(0), [table.column(1)], axes, formats=formats, y_max=1), 17
        )


def analysis(
    sheet: Sheet,
    key: str,
    structure: str,
    headers: Sequence[Content],
    rows: list[list[Content]],
    hours: float | None,
) -> Analysis:
    """The table of components, with the mission time if they depend on it, then the main results."""
    sheet.heading(Text("Composants", "Components"))
    formats = [None, "0.00E+00" if hours else None]
    components = sheet.table(headers, rows + FREE_ROWS, f"composants_{key}", inputs=True, formats=formats)
    if hours:
        sheet.skip()
        sheet.input(DURATION, hours, f"duree_{key}", style.WHOLE)
    system = Analysis(sheet, key, structure, components, f"duree_{key}" if hours else None)
    system.probabilities()
    return system
