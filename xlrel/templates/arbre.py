"""Two fault trees, without and with a repeated event, each beside its formula by hand."""

from __future__ import annotations

from xlrel.language import Text
from xlrel.templates import charts, style
from xlrel.templates.analyses import DESCRIPTION, EXAMPLE_VALUES, FREE_ROWS, NAME, RATE, analysis
from xlrel.templates.kit import LEGEND, Book, Content, Sheet

_WIDTHS = [14, 14, 32, 28, 11, 11]
_AND, _OR = Text("ET", "AND"), Text("OU", "OR")
_OTHER_TYPES = (Text("NON", "NOT"), "XOR", "2/3")
_LINKS = ("AB", "AC", "CB", "AD", "DB", "AE", "EB", "CD", "CE", "ED")


def build(language: str) -> Book:
    book = Book(language, Text("Arbres de défaillance", "Fault trees"))
    _routing(book)
    _processors(book)
    return book


def _gates(sheet: Sheet, rows: list[list[Content]], name: str) -> None:
    sheet.heading(Text("Portes", "Gates"))
    headers: list[Content] = [Text("Porte", "Gate"), "Type", Text("Entrées", "Inputs"), DESCRIPTION]
    table = sheet.table(headers, rows + FREE_ROWS, name, inputs=True, formats=[style.TEXT] * 3)
    sheet.choices(
        table.body.column(1), [sheet.book.say(kind) for kind in (_AND, _OR, *_OTHER_TYPES)], strict=False
    )


def _detour(route: str) -> list[Content]:
    return [
        route,
        _OR,
        f"{route[:2]}, {route[1:]}",
        Text(f"Route par {route[1]} coupée", f"Route by {route[1]} cut"),
    ]


def _routing(book: Book) -> None:
    sheet = book.sheet(
        Text("Routage", "Routing"),
        Text("Un réseau à routes de secours", "A network with alternate routes"),
        _WIDTHS,
    )
    sheet.note(LEGEND)
    sheet.note(
        Text(
            "Cinq routeurs fiables, dix liaisons. A doit joindre B, et C joindre D, directement ou par un détour. "
            "Une porte OU est en panne dès qu'une entrée l'est, une porte ET quand toutes le sont, une porte 2/3 "
            f"à partir de deux. {EXAMPLE_VALUES.fr}",
            "Five reliable routers, ten links. A must reach B, and C reach D, directly or by a detour. An OR gate "
            "fails with any input, an AND gate with all of them, a 2/3 gate with two or more. "
            f"{EXAMPLE_VALUES.en}",
        )
    )
    gates: list[list[Content]] = [
        [Text("Panne", "Failure"), _OR, "A_B, C_D", Text("Service perdu", "Service lost")],
        ["A_B", _AND, "AB, ACB, ADB, AEB", Text("A ne joint plus B", "A cannot reach B")],
        ["C_D", _AND, "CD, CED", Text("C ne joint plus D", "C cannot reach D")],
        *map(_detour, ("ACB", "ADB", "AEB", "CED")),
    ]
    _gates(sheet, gates, "arbre_routage")
    rows: list[list[Content]] = [[link, 2e-5 if link in ("AB", "CD") else 3e-5] for link in _LINKS]
    system = analysis(sheet, "routage", "arbre_routage", [NAME, RATE], rows, 2000)
    ab, ac, cb, ad, db, ae, eb, cd, ce, ed = map(system.survival_of, range(len(_LINKS)))
    product = f"PARALLELE({ab},{ac}*{cb},{ad}*{db},{ae}*{eb})*PARALLELE({cd},{ce}*{ed})"
    by_hand = Text("R porte par porte (aucun événement répété)", "R gate by gate (no repeated event)")
    system.result(by_hand, product, "r_formule", style.PROBABILITY)
    system.cut_sets(12)
    sheet.page_break()
    system.importance()
    system.curve()


def _processors(book: Book) -> None:
    title = Text("Deux processeurs et une mémoire partagée", "Two processors and a shared memory")
    sheet = book.sheet(Text("Processeurs", "Processors"), title, _WIDTHS)
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(
        Text(
            "Il faut un processeur avec une mémoire, la sienne ou la globale. GM figure dans les deux branches : "
            f"elles ne sont pas indépendantes, et un calcul porte par porte sous-estime Q. {EXAMPLE_VALUES.fr}",
            "One processor must have a memory, its own or the global one. GM stands in both branches: they are "
            f"not independent, and working gate by gate understates Q. {EXAMPLE_VALUES.en}",
        )
    )
    gates: list[list[Content]] = [
        [Text("Panne", "Failure"), _AND, "U1, U2", Text("Plus de calcul", "No computing")]
    ]
    rows: list[list[Content]] = []
    for n in (1, 2):
        gates.append([f"U{n}", _OR, f"P{n}, M{n}", Text(f"Unité {n} perdue", f"Unit {n} lost")])
        gates.append([f"M{n}", _AND, f"LM{n}, GM", Text(f"P{n} sans mémoire", f"P{n} has no memory")])
        rows.append([f"P{n}", 0.01, Text(f"Processeur {n}", f"Processor {n}")])
        rows.append([f"LM{n}", 0.08, Text(f"Mémoire locale {n}", f"Local memory {n}")])
    rows.append(["GM", 0.05, Text("Mémoire globale", "Global memory")])
    _gates(sheet, gates, "arbre_processeurs")
    system = analysis(sheet, "processeurs", "arbre_processeurs", [NAME, "Q", DESCRIPTION], rows, None)
    p1, lm1, p2, lm2, gm = map(system.value_of, range(5))
    conditioned = f"(1-{gm})*{p1}*{p2}+{gm}*SERIE_Q({p1},{lm1})*SERIE_Q({p2},{lm2})"
    naive = f"SERIE_Q({p1},{lm1}*{gm})*SERIE_Q({p2},{lm2}*{gm})"
    bounds = system.call("SYSTEME_BORNES")
    for label, formula, prefix in [
        (Text("Q en conditionnant sur GM", "Q by conditioning on GM"), conditioned, "q_formule"),
        (Text("Q porte par porte (faux ici)", "Q gate by gate (wrong here)"), naive, "q_faux"),
        (Text("Borne inférieure de Poincaré", "Lower Poincaré bound"), f"MIN({bounds})", "q_min"),
        (Text("Borne supérieure de Poincaré", "Upper Poincaré bound"), f"MAX({bounds})", "q_max"),
    ]:
        system.result(label, formula, prefix, style.SCIENTIFIC)
    system.cut_sets(6)
    table = system.importance()
    share = book.say(Text("Part des pannes du système", "Share of the system's failures"))
    sheet.chart(charts.bars("Fussell-Vesely", table.column(0), [table.column(3)], share, "0%"), 13)
