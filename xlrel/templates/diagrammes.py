"""A success expression, a network and a block diagram, each beside its formula by hand."""

from __future__ import annotations

from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.analyses import DESCRIPTION, EXAMPLE_VALUES, FREE_ROWS, NAME, RATE, analysis, array_table
from xlrel.templates.kit import LEGEND, Book, Content, Sheet

_WIDTHS = [15, 15, 22, 15, 13, 13]
_STRUCTURE = Text("Structure", "Structure")
_EXPRESSION = Text("Expression", "Expression")


def build(language: str) -> Book:
    book = Book(language, Text("Diagrammes de fiabilité", "Reliability block diagrams"))
    _file_server(book)
    _bridge(book)
    _five_blocks(book)
    return book


def _expression(sheet: Sheet, text: Text | str, name: str) -> None:
    sheet.put(sheet.at(), _EXPRESSION, "label")
    sheet.book.name(name, sheet.put(sheet.at(1, 3), text, "input", style.TEXT))
    sheet.skip()


def _file_server(book: Book) -> None:
    title = Text("Deux postes de travail et un serveur", "Two workstations and a server")
    sheet = book.sheet(Text("Serveur", "Server"), title, _WIDTHS)
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(LEGEND)
    sheet.note(
        Text(
            "Il faut le serveur et au moins un poste. Dans une expression de succès, * met en série et + en "
            f"parallèle ; KOFN(2; A; B; C) demande deux blocs sur trois. {EXAMPLE_VALUES.fr}",
            "The server and at least one workstation must work. In a success expression, * is series and + is "
            f"parallel; KOFN(2; A; B; C) needs two blocks of three. {EXAMPLE_VALUES.en}",
        )
    )
    sheet.heading(_STRUCTURE)
    _expression(
        sheet, Text("Serveur * (Poste1 + Poste2)", "Server * (Station1 + Station2)"), "expression_serveur"
    )
    rows: list[list[Content]] = [
        [Text("Serveur", "Server"), 2e-5, Text("Serveur de fichiers", "File server")],
        [Text("Poste1", "Station1"), 1e-4, Text("Poste de travail", "Workstation")],
        [Text("Poste2", "Station2"), 1e-4, Text("Poste de travail", "Workstation")],
    ]
    system = analysis(sheet, "serveur", "expression_serveur", [NAME, RATE, DESCRIPTION], rows, 8760)
    server, first, second = map(system.survival_of, range(3))
    by_hand = Text("R par la formule série-parallèle", "R by the series-parallel formula")
    system.result(by_hand, f"{server}*(1-(1-{first})*(1-{second}))", "r_formule", style.PROBABILITY)
    system.cut_sets(4)
    system.curve()


def _bridge(book: Book) -> None:
    title = Text(
        "Le pont : un réseau qui n'est pas série-parallèle",
        "The bridge: a network that is not series-parallel",
    )
    sheet = book.sheet(Text("Pont", "Bridge"), title, [13] * 7)
    sheet.note(
        Text(
            "Chaque composant relie deux nœuds, dans les deux sens. Le système fonctionne tant qu'un chemin "
            f"mène de S à T. {EXAMPLE_VALUES.fr}",
            "Each component joins two nodes, both ways. The system works while a path leads from S to T. "
            f"{EXAMPLE_VALUES.en}",
        )
    )
    sheet.heading(_STRUCTURE)
    headers = [Text("Composant", "Component"), Text("Nœud 1", "Node 1"), Text("Nœud 2", "Node 2")]
    links: list[list[Content]] = [
        [f"C{n}", *ends] for n, ends in enumerate(["Sa", "aT", "ab", "Sb", "bT"], 1)
    ]
    sheet.table(headers, links + FREE_ROWS, "reseau_pont", inputs=True)
    rows: list[list[Content]] = [[f"C{n}", r] for n, r in enumerate([0.95, 0.9, 0.8, 0.85, 0.92], 1)]
    system = analysis(sheet, "pont", "reseau_pont", [NAME, "R"], rows, None)
    r1, r2, r3, r4, r5 = map(system.value_of, range(5))
    bridged = f"PARALLELE({r1},{r4})*PARALLELE({r2},{r5})"
    conditioned = f"{r3}*{bridged}+(1-{r3})*PARALLELE({r1}*{r2},{r4}*{r5})"
    by_hand = Text("R en conditionnant sur C3", "R by conditioning on C3")
    system.result(by_hand, conditioned, "r_formule", style.PROBABILITY)
    table = "verite_pont"
    summed = f"SUMPRODUCT(INDEX({table},0,6),INDEX({table},0,7))"
    system.result(
        Text("R par la table de vérité", "R from the truth table"), summed, "r_table", style.PROBABILITY
    )
    system.cut_sets(6)
    sheet.page_break()
    sheet.heading(Text("Table de vérité (1 : fonctionne)", "Truth table (1: works)"))
    array_table(sheet, system.call("TABLE_VERITE"), 32, [*[None] * 6, style.PROBABILITY], table)


def _five_blocks(book: Book) -> None:
    sheet = book.sheet(
        Text("Cinq blocs", "Five blocks"),
        Text("Un diagramme de cinq blocs", "A diagram of five blocks"),
        _WIDTHS,
    )
    sheet.note(
        Text(
            "Une ligne par flèche, de l'entrée E à la sortie S. L'expression décrit le même système : C2, C4 et "
            f"C5 y figurent deux fois, et le résultat reste exact. {EXAMPLE_VALUES.fr}",
            "A row for each arrow, from the source S to the target T. The expression describes the same system: "
            f"C2, C4 and C5 stand in it twice, and the result is still exact. {EXAMPLE_VALUES.en}",
        )
    )
    sheet.heading(_STRUCTURE)
    source, target = Text("E", "S"), Text("S", "T")
    arrows: list[list[Content]] = [[source, "C1"], [source, "C2"], [source, "C3"], ["C1", "C4"], ["C2", "C4"]]
    arrows += [["C2", "C5"], ["C3", "C5"], ["C4", target], ["C5", target]]
    sheet.table([Text("De", "From"), Text("Vers", "To")], arrows + FREE_ROWS, "diagramme_blocs", inputs=True)
    sheet.skip()
    _expression(sheet, "C1*C4 + C2*C4 + C2*C5 + C3*C5", "expression_blocs")
    rows: list[list[Content]] = [[f"C{n}", rate] for n, rate in enumerate([2e-5, 3e-5, 5e-5, 2e-5, 1e-5], 1)]
    system = analysis(sheet, "blocs", "diagramme_blocs", [NAME, RATE], rows, 8760)
    spelt = "SYSTEME_R(expression_blocs,composants_blocs,duree_blocs)"
    system.result(
        Text("R par l'expression", "R from the expression"), spelt, "r_expression", style.PROBABILITY
    )
    short = "INDEX(TEMPS_COURTS(diagramme_blocs,composants_blocs),1,{})"
    order = Text("Aux temps courts, Q ≈ c·tⁿ : ordre n", "At short times, Q ≈ c·tⁿ: order n")
    system.result(order, short.format(1), "ordre")
    coefficient = Text("Aux temps courts : coefficient c", "At short times: coefficient c")
    system.result(coefficient, short.format(2), "coefficient", style.SCIENTIFIC)
    system.cut_sets(6)
    system.path_sets(6)
    system.importance()
    sheet.worksheet.page_setup.fitToHeight = 1
