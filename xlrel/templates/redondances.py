"""Active, standby and voting redundancy compared."""

from __future__ import annotations

from collections.abc import Mapping

from xlrel.language import Text
from xlrel.templates import charts, style
from xlrel.templates.kit import LEGEND, Book, Content, Formula, Sheet

_WIDTHS = [28, 14, 14, 14, 14, 14]
_TIME = Text("Durée (h)", "Time (h)")
_SINGLE = Text("Unité seule", "Single unit")
_CURVE_STEPS = 20
_CHART_ROWS = 18


def build(language: str) -> Book:
    book = Book(language, Text("Redondances comparées", "Redundancy compared"))
    _add_comparison(book)
    _add_gains(book)
    _add_voter(book)
    _add_levels(book)
    _add_maintenance(book)
    return book


def _sheet(book: Book, name: Text, title: Text | str, note: Text) -> Sheet:
    sheet = book.sheet(name, title, _WIDTHS)
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(note)
    sheet.skip()
    return sheet


def _add_curves(sheet: Sheet, lives: float, formulas: Mapping[Text | str, str]) -> None:
    """R(t) over so many mean lives of a unit, a column for each formula of `t`."""
    sheet.skip(_CHART_ROWS + 2)
    cells = [Formula(formula.format(t="$A{row}")) for formula in formulas.values()]
    table = sheet.table(
        [_TIME, *formulas],
        [[Formula(f"{lives * step / _CURVE_STEPS:g}/taux"), *cells] for step in range(_CURVE_STEPS + 1)],
        formats=[style.WHOLE, *["0.000000"] * len(formulas)],
    )
    sheet.row = table.top - _CHART_ROWS - 1
    lines = [table.column(index) for index in range(1, table.width)]
    title, axes = sheet.book.say(Text("Fiabilité", "Reliability")), (sheet.book.say(_TIME), "R(t)")
    sheet.chart(
        charts.curves(title, table.column(0), lines, axes, formats=(style.WHOLE, "0.0"), y_max=1), _CHART_ROWS
    )


def _add_comparison(book: Book) -> None:
    sheet = _sheet(book, Text("Comparaison", "Comparison"), book.title, LEGEND)
    sheet.input(Text("Taux en marche (1/h)", "Running rate (1/h)"), 1e-4, "taux", "0.00E+00")
    sheet.input(Text("Taux en attente (1/h)", "Waiting rate (1/h)"), 1e-5, "taux_attente", "0.00E+00")
    sheet.input(Text("Refus de démarrer γ", "Failure on demand γ"), 0.01, "refus")
    sheet.input(Text("Mission (h)", "Mission (h)"), 1000, "duree_h", style.WHOLE)
    sheet.heading(Text("En fin de mission", "At the end of the mission"))
    sets: dict[Text | str, str] = {
        _SINGLE: "REDONDANCE_ACTIVE{suffix}(1,1,taux{time})",
        "Active 1/2": "REDONDANCE_ACTIVE{suffix}(1,2,taux{time})",
        "Passive 1/2": "REDONDANCE_PASSIVE{suffix}(1,2,taux,taux_attente{time},refus)",
        Text("Passive 1/2 idéale", "Ideal standby 1/2"): "REDONDANCE_PASSIVE{suffix}(1,2,taux,0{time})",
        Text("Voteur 2/3", "Voting 2/3"): "REDONDANCE_ACTIVE{suffix}(2,3,taux{time})",
    }
    single = sheet.row + 1
    measures = [("", ",duree_h"), ("_Q", ",duree_h"), ("_MTTF", "")]
    gains = [Formula(f"$C${single}/C{{row}}"), Formula(f"D{{row}}/$D${single}")]
    sheet.table(
        [
            Text("Montage", "Set"),
            "R",
            "Q",
            "MTTF (h)",
            Text("Gain sur Q", "Gain on Q"),
            Text("Gain de MTTF", "MTTF gain"),
        ],
        [
            [label, *(Formula(call.format(suffix=suffix, time=time)) for suffix, time in measures), *gains]
            for label, call in sets.items()
        ],
        "comparaison",
        results=[1, 2, 3],
        formats=[None, style.PROBABILITY, style.SCIENTIFIC, style.WHOLE, "0.0", style.DECIMAL],
    )
    _add_curves(sheet, 3, {label: call.format(suffix="", time=",{t}") for label, call in sets.items()})


def _add_gains(book: Book) -> None:
    sheet = _sheet(
        book,
        Text("Gain de MTTF", "MTTF gain"),
        Text("MTTF de 1 parmi n, rapporté à celui d'une unité", "MTTF of 1 out of n, over that of one unit"),
        Text(
            "En redondance active, la n-ième unité n'ajoute que 1/n. Un secours idéal ne vieillit pas et ajoute 1.",
            "In active redundancy the nth unit adds only 1/n. An ideal spare does not age, and adds 1.",
        ),
    )
    formulas = [
        Formula("REDONDANCE_ACTIVE_MTTF(1,A{row},taux)*taux"),
        Formula("REDONDANCE_PASSIVE_MTTF(1,A{row},taux,taux_attente,refus)*taux"),
        Formula("REDONDANCE_PASSIVE_MTTF(1,A{row},taux,0)*taux"),
    ]
    units = Text("Nombre d'unités n", "Number of units n")
    table = sheet.table(
        [units, "Active", "Passive", Text("Passive idéale", "Ideal standby")],
        [[count, *formulas] for count in range(1, 11)],
        "gains",
        formats=[None, *[style.DECIMAL] * 3],
    )
    sheet.skip()
    lines = [table.column(index) for index in (1, 2, 3)]
    sheet.chart(charts.curves(sheet.name, table.column(0), lines, (book.say(units), "Gain")))


def _add_voter(book: Book) -> None:
    sheet = _sheet(
        book,
        Text("2 parmi 3", "2 of 3"),
        Text("Le voteur 2 parmi 3 n'aide qu'au début", "A 2 of 3 vote helps only at first"),
        Text(
            "Après une panne il reste deux unités en série. Les courbes se croisent à t = ln 2 / λ, où R = 1/2.",
            "After one failure, two units remain in series. The curves cross at t = ln 2 / λ, where R = 1/2.",
        ),
    )
    sheet.result(Text("Croisement (h)", "Crossing (h)"), "LN(2)/taux", "t_croisement", style.WHOLE)
    voter = "REDONDANCE_ACTIVE(2,3,taux,{t})"
    label = Text("R du voteur à cette date", "R of the vote by then")
    sheet.result(label, voter.format(t="t_croisement"), "r_croisement", "0.000000")
    _add_curves(sheet, 2, {_SINGLE: "EXP(-taux*{t})", Text("Voteur 2/3", "Voting 2/3"): voter})


def _add_levels(book: Book) -> None:
    sheet = _sheet(
        book,
        Text("Niveau", "Level"),
        Text("Doubler la chaîne, ou chaque étage ?", "Duplicate the chain, or each stage?"),
        Text(
            "Avec autant d'unités, doubler chaque étage (bas niveau) vaut mieux que doubler la chaîne entière "
            "(haut niveau), si les commutations sont parfaites.",
            "With as many units, duplicating each stage (low level) beats duplicating the whole chain "
            "(high level), provided that switching is perfect.",
        ),
    )
    sheet.input(Text("Étages en série", "Stages in series"), 3, "etages")
    high, low = Text("Haut niveau", "High level"), Text("Bas niveau", "Low level")
    levels: dict[Text | str, str] = {
        Text("Chaîne seule", "Single chain"): "EXP(-etages*taux*{t})",
        high: "REDONDANCE_ACTIVE(1,2,etages*taux,{t})",
        low: "KOFN(etages,etages,REDONDANCE_ACTIVE(1,2,taux,{t}))",
    }
    for level, name in [(high, "r_haut_niveau"), (low, "r_bas_niveau")]:
        label = f"{book.say(level)}, R(mission)"
        sheet.result(label, levels[level].format(t="duree_h"), name, style.PROBABILITY)
    _add_curves(sheet, 1.5, levels)


def _add_maintenance(book: Book) -> None:
    sheet = _sheet(
        book,
        Text("Maintenance", "Maintenance"),
        Text("Effet de la période de maintenance", "Effect of the maintenance period"),
        Text(
            "Taux de défaillance moyen (1/h) quand les unités sont remises à neuf tous les T. L'approximation λ²T "
            "de la paire active ne vaut que si λT est petit.",
            "Mean failure rate (1/h) when the units are renewed every T. The approximation λ²T for the active pair "
            "holds only while λT is small.",
        ),
    )
    kinds = ["Active 1/2", "Passive 1/2", "Active 2/3"]
    formulas: list[Content] = [Formula(f'MAINTENANCE_TAUX("{kind}",taux,$A{{row}})') for kind in kinds]
    formulas += [Formula("taux^2*A{row}"), Formula('MAINTENANCE_MTTF("Active 1/2",taux,A{row})')]
    period = Text("Période T (h)", "Period T (h)")
    table = sheet.table(
        [period, *kinds, "λ²T", "MTTF Active 1/2 (h)"],
        [[hours, *formulas] for hours in (10, 24, 168, 730, 2190, 4380, 8760, 17520, 43800, 87600)],
        "maintenance",
        inputs=[0],
        formats=[style.WHOLE, *[style.SCIENTIFIC] * 4, style.WHOLE],
    )
    sheet.skip()
    title = book.say(Text("Taux de défaillance moyen", "Mean failure rate"))
    lines = [table.column(index) for index in range(1, 5)]
    axes = (book.say(period), "1/h")
    sheet.chart(
        charts.curves(title, table.column(0), lines, axes, formats=(style.WHOLE, "0E+00"), log=(True, True))
    )

    sheet.heading(
        Text("Trois unités actives, chacune à sa période", "Three active units, each with its own period")
    )
    units = sheet.table(
        [Text("Unité", "Unit"), Text("Taux (1/h)", "Rate (1/h)"), period],
        [["A", 1e-5, 100], ["B", 2e-5, 120], ["C", 3e-5, 150]],
        inputs=[1, 2],
        formats=[None, "0.00E+00"],
    ).body
    arguments = f'("Active 1/3",{units.column(1).local},{units.column(2).local})'
    label = Text("Taux moyen (1/h)", "Mean rate (1/h)")
    sheet.result(label, f"MAINTENANCE_TAUX{arguments}", "taux_trois_unites", style.SCIENTIFIC)
    sheet.result("MTTF (h)", f"MAINTENANCE_MTTF{arguments}", "mttf_trois_unites", style.SCIENTIFIC)
