"""A repairable pair as a Markov chain, with every measure."""

from __future__ import annotations

from xlrel.functions.measures import MEASURES
from xlrel.language import Text
from xlrel.templates import charts, style
from xlrel.templates.area import Area
from xlrel.templates.kit import LEGEND, Book, Content, Formula, Sheet

_STATES = [
    Text("Nominal", "Nominal"),
    Text("Panne cachée", "Hidden failure"),
    Text("En réparation", "Under repair"),
    Text("Arrêt", "Down"),
]
_PARAMETERS = [
    (Text("Taux de panne d'une unité (1/h)", "Failure rate of a unit (1/h)"), "L", 1e-4, "taux_panne"),
    (
        Text("Taux de panne des deux à la fois (1/h)", "Rate of both failing at once (1/h)"),
        "Lcc",
        1e-6,
        "taux_commun",
    ),
    (Text("Part des pannes vues aussitôt", "Share of failures seen at once"), "c", 0.95, "couverture"),
    (
        Text("Délai moyen de découverte des autres (h)", "Mean time to find the others (h)"),
        "Td",
        360,
        "delai",
    ),
    (Text("Durée moyenne d'une réparation (h)", "Mean repair time (h)"), "MTTR", 24, "mttr"),
]
_RATES: list[list[Content]] = [
    ["-", "2*L*(1-c)", "2*L*c", "Lcc"],
    [None, "-", "1/Td", "L+Lcc"],
    ["1/MTTR", None, "-", "L+Lcc"],
    [None, None, "1/MTTR", "-"],
]
_CHAIN = "matrice,depart,marche"
_CURVE_STEPS = 30
_CHART_ROWS = 20
_TIME = Text("Durée (h)", "Time (h)")


def build(language: str) -> Book:
    book = Book(language, Text("Disponibilité d'un système réparable", "Availability of a repairable system"))
    sheet = book.sheet(Text("Modèle", "Model"), book.title, [20, 15, 15, 18, 15, 11, 11])
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(
        Text(
            f"Deux unités actives dont une suffit, un seul réparateur. Les taux sont des exemples. {LEGEND.fr}",
            f"Two running units of which one is enough, and one repairer. The rates are examples. {LEGEND.en}",
        )
    )
    _add_chain(sheet, _add_parameters(sheet))
    _add_measures(sheet)
    _add_curves(book)
    return book


def _add_parameters(sheet: Sheet) -> Area:
    sheet.heading(Text("Paramètres", "Parameters"))
    table = sheet.at(3, 2, len(_PARAMETERS))
    for label, symbol, value, name in _PARAMETERS:
        sheet.put(sheet.at(0, 3), label)
        sheet.put(sheet.at(3), symbol, "label", align="center")
        sheet.book.name(name, sheet.put(sheet.at(4), value, "input", "0.00E+00" if value < 0.01 else None))
        sheet.skip()
    sheet.input(
        Text("Durée d'exploitation t (h)", "Operating time t (h)"), 8760, "duree_h", style.WHOLE, span=4
    )
    return table


def _add_chain(sheet: Sheet, parameters: Area) -> None:
    book = sheet.book
    corner = Text("De \\ vers", "From \\ to")
    sheet.heading(Text("Taux de transition", "Transition rates"))
    symbolic = sheet.table(
        [corner, *_STATES, Text("Départ", "Start"), Text("En marche", "Up")],
        [
            [state, *rates, int(state == _STATES[0]), int(state != _STATES[-1])]
            for state, rates in zip(_STATES, _RATES, strict=True)
        ],
        inputs=range(1, 7),
        align="center",
    ).body
    book.name("depart", symbolic.column(5))
    book.name("marche", symbolic.column(6))
    sheet.skip()
    formats = [None, *["0.000E+00;-0.000E+00;;@"] * len(_STATES)]
    numeric = sheet.table([corner, *_STATES], [[state] for state in _STATES], formats=formats, align="center")
    formula = f"MARKOV_MATRICE({symbolic.columns(1, 5).local},{parameters.local})"
    sheet.array(numeric.body.columns(1), formula, "matrice")


def _add_measures(sheet: Sheet) -> None:
    sheet.heading(Text("Mesures (temps en heures)", "Measures (times in hours)"))
    formats = {
        "R": style.PROBABILITY,
        "A": style.PROBABILITY,
        "MTTF": style.WHOLE,
        "MUT": style.WHOLE,
        "MDT": "0.0",
    }
    lines = [
        (suffix, measure.help, ",duree_h" if measure.time else "", f"mesure_{suffix.lower()}")
        for suffix, measure in MEASURES.items()
    ]
    lines.append(("A", Text("Disponibilité asymptotique", "Long-run availability"), "", "a_asymptotique"))
    lines.append(("U", Text("Indisponibilité asymptotique", "Long-run unavailability"), "", "u_asymptotique"))
    for suffix, label, time, name in lines:
        sheet.put(sheet.at(0, 3), label)
        sheet.put(sheet.at(3), f"MARKOV_{suffix}", align="center")
        formula = Formula(f"MARKOV_{suffix}({_CHAIN}{time})")
        sheet.book.name(
            name, sheet.put(sheet.at(4), formula, "result", formats.get(suffix, style.SCIENTIFIC))
        )
        sheet.skip()


def _add_curves(book: Book) -> None:
    title = Text("Indisponibilité et états au cours du temps", "Unavailability and states over time")
    sheet = book.sheet(Text("Courbes", "Curves"), title, [11, 13, 13, *[14] * len(_STATES)])
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.skip(_CHART_ROWS + 2)
    table = sheet.table(
        [_TIME, "U(t)", Text("U moyenne", "Mean U"), *_STATES],
        # Early times are closer together, for the curves move fastest there.
        [[Formula(f"duree_h*({step}/{_CURVE_STEPS})^3")] for step in range(_CURVE_STEPS + 1)],
        formats=["#,##0.0", *[style.SCIENTIFIC] * (2 + len(_STATES))],
    )
    times = table.body.column(0).local
    sheet.array(table.body.column(1), f"MARKOV_U({_CHAIN},{times})")
    sheet.array(table.body.column(2), f"MARKOV_UMOY({_CHAIN},{times})")
    sheet.array(table.body.columns(3), f"MARKOV_P(matrice,depart,{times})")
    sheet.row = table.top - _CHART_ROWS - 1
    title_text, axes = book.say(Text("Indisponibilité", "Unavailability")), (book.say(_TIME), "")
    lines = [table.column(1), table.column(2)]
    sheet.chart(
        charts.curves(title_text, table.column(0), lines, axes, formats=(style.WHOLE, "0.0E+00")), _CHART_ROWS
    )
