"""Extraction pumps and regulating pumps, each with its policy, on one controller."""

from __future__ import annotations

from xlrel.cells.components import COMPONENTS
from xlrel.cells.dynamic.forms import SWITCHES
from xlrel.cells.gates import GATES
from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.commutation.tables import AND, EARLIEST, LATEST, MISSION, OR, TOP, model_table, sequences
from xlrel.templates.kit import Book, Content, Formula, Sheet

_MODEL = "arbre_pompes,pompes"
_CONTROLLER = Text("Automate", "PLC")
_REGULATION = Text("Régulation", "Regulation")


def add_sheet(book: Book) -> None:
    title = Text("Pompes d'extraction et de régulation", "Extraction pumps and regulating pumps")
    sheet = book.sheet(Text("Pompes", "Pumps"), title, [44, 16, 24, 14, 14])
    sheet.note(
        Text(
            "Il faut deux pompes d'extraction sur trois, entre lesquelles on commute le moins possible, et une "
            "pompe de régulation sur deux, FTP1 de préférence. Un seul automate applique les deux politiques ; "
            "tant qu'il est en panne, ses sorties sont figées. D'après un exemple de P.-Y. Piriou.",
            "Two extraction pumps out of three are needed, and are switched as little as possible. One regulating "
            "pump out of two is needed, FTP1 whenever it works. One controller applies both policies, and its "
            "outputs are frozen while it is failed. After an example by P.-Y. Piriou.",
        )
    )
    _model(sheet)
    _results(sheet)
    sequences(sheet, f"{_MODEL},duree_pompes", "commutateurs_pompes", 10)


def _model(sheet: Sheet) -> None:
    sheet.heading(
        Text("Composants : valeurs d'exemple, à remplacer", "Components: example values, to be replaced")
    )
    rows: list[list[Content]] = [
        ["Ex1", 1e-4, 48, 1e-5, 0.002],
        ["Ex2", 1e-4, 48, 1e-5, 0.002],
        ["Ex3", 1e-4, 48, 1e-5, 0.002],
        ["FTP1", 2e-4, 24, 1e-5, 0.001],
        ["FTP2", 5e-4, 24, 2e-5, 0.005],
        [_CONTROLLER, 1e-5, 720],
    ]
    model_table(sheet, COMPONENTS, "name lambda mttr off gamma", rows, "pompes")
    sheet.skip()
    sheet.input(MISSION, 8760, "duree_pompes", style.WHOLE)
    sheet.heading(Text("Arbre et commutateurs", "Tree and switches"))
    gates: list[list[Content]] = [
        [TOP, OR, Text(*(f"Extraction, {word}" for word in _REGULATION))],
        ["Extraction", "2/3", "Ex1, Ex2, Ex3"],
        [_REGULATION, AND, "FTP1, FTP2"],
    ]
    model_table(sheet, GATES, "gate type inputs", gates, "arbre_pompes")
    sheet.skip()
    switches: list[list[Content]] = [
        ["K1", LATEST, "Ex1, Ex2, Ex3", 2, _CONTROLLER],
        ["K2", EARLIEST, "FTP1, FTP2", 1, _CONTROLLER],
    ]
    table = model_table(
        sheet, SWITCHES, "switch policy outputs needed controller", switches, "commutateurs_pompes"
    )
    sheet.choices(
        table.body.column(1), [sheet.book.say(policy) for policy in (EARLIEST, LATEST)], strict=False
    )
    sheet.book.name("commutateurs_parfaits", table.columns(0, -1))


def _results(sheet: Sheet) -> None:
    sheet.heading(Text("Résultats", "Results"))
    headers = [
        Text("Mesure", "Measure"),
        Text("Avec gel", "Freezing"),
        Text("Automate parfait", "Perfect controller"),
    ]
    for column, header in enumerate(headers):
        sheet.put(sheet.at(column), header, "header", align="center")
    for label, suffix, time, format in (
        (Text("Probabilité de panne", "Probability of failure"), "Q", "duree_pompes,", style.PROBABILITY),
        (Text("Indisponibilité asymptotique", "Long-run unavailability"), "U", '"inf",', style.SCIENTIFIC),
        (Text("Durée moyenne avant panne (h)", "Mean time to failure (h)"), "MTTF", "", style.WHOLE),
    ):
        sheet.skip()
        sheet.put(sheet.at(), label)
        for column, (switches, ending) in enumerate((("pompes", ""), ("parfaits", "_parfait")), 1):
            formula = Formula(f"SYSTEME_{suffix}({_MODEL},{time}commutateurs_{switches})")
            cell = sheet.put(sheet.at(column), formula, "result", format)
            sheet.book.name(f"{suffix.lower()}_pompes{ending}", cell)
    sheet.skip(2)
    headers = [
        Text("Probabilité de panne, par simulation", "Probability of failure, by simulation"),
        Text("de (95 %)", "from (95 %)"),
        Text("à", "to"),
    ]
    table = sheet.table(headers, [[]], results=[0, 1, 2], formats=["0.0000"] * 3)
    formula_text = f'SYSTEME_SIM("Q",{_MODEL},duree_pompes,10000,1,commutateurs_pompes)'
    sheet.array(table.body, formula_text, "q_pompes_sim")
