"""The front sheet: the inputs, the printed figures beside the computed ones, and the curves."""

from __future__ import annotations

from xlrel.templates import charts, style
from xlrel.templates.area import Area
from xlrel.templates.kit import LEGEND, Book, Content, Formula, Sheet

_CURVE_STEPS = 30

# Question, case, the figure as the TP prints it, and the names of its recomputed and corrected values.
_PRINTED = [
    (1, "8 parmi 12, secours froids", "0.99805287", "r_passive_8_12", None),
    (2, "8 parmi 12, alimentation double (a)", "0.9921091", "r_markov_8_12", "r_markov_8_12_enonce"),
    (3, "12 parmi 16 parfait, secours chauds", "0.9831", "r_chaud_parfait", None),
    (3, "12 parmi 16 imparfait, secours chauds (b)", "0.9810", "r_chaud_tp", "r_chaud_exact"),
    (5, "12 parmi 16, secours froids", "0.98989867", "r_passive_12_16", None),
    (5, "12 parmi 16, alimentation double (a) (c)", "0.97528483", "r_markov_12_16", "r_markov_12_16_enonce"),
]
_CORRECTIONS = [
    "(a) Les matrices du TP donnent 500 fit à l'amplificateur et 300 fit au convertisseur, à l'inverse de "
    "l'énoncé. La valeur corrigée suit l'énoncé.",
    "(b) La formule du TP oublie les quatre cas où trois amplificateurs d'un secteur sont seuls en panne.",
    "(c) La matrice numérique du TP affiche 0 en ligne 4, colonne 5. Il faut lire 12·A, soit 6E-06 avec ses taux : "
    "son résultat en tient compte.",
]
_FROM_WIRING: list[tuple[Content, str, str]] = [
    ("Intro.", "Mémoire 3 parmi 6, secours chauds", "r_3_6_chaud"),
    ("Intro.", "Mémoire 3 parmi 6, secours froids", "r_3_6_froid"),
    (2, "8 parmi 12, alimentation double, unité par unité", "r_alims_8_12"),
    (3, "12 parmi 16 imparfait : nombre de coupes minimales bloquantes", "nb_coupes"),
    (3, "12 parmi 16 imparfait, secours chauds", "r_anneau_chaud"),
    (3, "12 parmi 16 imparfait, secours froids", "r_anneau_froid"),
    (4, "Nombre de liaisons à ajouter pour le rendre parfait", "nb_liens_ajoutes"),
    (4, "12 parmi 16 amélioré, secours froids", "r_anneau_ameliore"),
    (5, "12 parmi 16, alimentation double, unité par unité", "r_alims_12_16"),
]


def add_inputs(book: Book) -> Sheet:
    sheet = book.sheet("Synthèse", book.title, [10, 44, 13, 13, 14, 13])
    sheet.worksheet.page_setup.fitToHeight = 1
    sheet.note(f"D'après le TP SdF n° 8. {LEGEND.fr}")
    sheet.heading("Données")
    top = sheet.row
    sheet.input("Durée de la mission (ans)", 15, "duree_ans", span=2)
    sheet.input("Taux de panne d'un amplificateur (fit)", 300, "fit_ampli", span=2)
    sheet.input("Taux de panne d'un convertisseur (fit)", 500, "fit_alim", span=2)
    sheet.input("Rapport des taux à l'arrêt et en marche", 0.1, "ratio_off", span=2)
    sheet.line("Version de xlrel", Formula("XLREL_VERSION()"), span=2)
    sheet.row, sheet.column = top, 4
    sheet.line("Durée (h)", Formula("duree_ans*8760"), "duree_h", style.WHOLE, span=2)
    for label, formula, name in [
        ("λ amplificateur (1/h)", "fit_ampli/1E9", "lambda_ampli"),
        ("λ convertisseur (1/h)", "fit_alim/1E9", "lambda_alim"),
        ("λon d'une unité (1/h)", "lambda_ampli+lambda_alim", "lambda_on"),
        ("λoff d'une unité (1/h)", "lambda_on*ratio_off", "lambda_off"),
    ]:
        sheet.line(label, Formula(formula), name, "0.00E+00", span=2)
    sheet.column = 1
    return sheet


def add_results(sheet: Sheet, curves: Area) -> None:
    sheet.heading("Fiabilités du TP")
    rows: list[list[Content]] = [
        [
            question,
            case,
            None,
            Formula(computed),
            Formula(f'IF(ABS(D{{row}}-C{{row}})<=0.5E-{len(printed) - 2},"identique","différent")'),
            Formula(corrected) if corrected else None,
        ]
        for question, case, printed, computed, corrected in _PRINTED
    ]
    table = sheet.table(
        ["Question", "Anneau", "Imprimée (15\u00a0ans)", "Calculée", "Comparaison", "Corrigée"],
        rows,
        results=[3, 5],
        formats=[None, None, None, style.PROBABILITY, None, style.PROBABILITY],
    ).body
    for index, (_, _, printed, _, _) in enumerate(_PRINTED):
        sheet.put(table.cell(index, 2), float(printed), format="0." + "0" * (len(printed) - 2))
        for column in (0, 4):
            sheet.worksheet[table.cell(index, column).relative].alignment = style.aligned("center")
    for correction in _CORRECTIONS:
        sheet.note(correction)

    sheet.heading("Calculé à partir du câblage")
    for label, case, name in _FROM_WIRING:
        sheet.put(sheet.at(), label, align="center")
        sheet.put(sheet.at(1, 4), case)
        sheet.put(sheet.at(5), Formula(name), "result", None if name.startswith("nb_") else style.PROBABILITY)
        sheet.skip()
    sheet.skip()
    lines = [curves.column(index) for index in range(2, curves.width)]
    titles = ("Durée (ans)", "Fiabilité")
    sheet.chart(
        charts.curves(
            "Fiabilité R(t)", curves.column(0), lines, titles, formats=("General", "0.000"), y_max=1
        )
    )


def add_curves(book: Book) -> Area:
    formulas = {
        "8/12 froid": "REDONDANCE_PASSIVE(8,12,lambda_on,lambda_off,{})",
        "8/12 alim. double": "MARKOV_R(matrice_8_12,init_8_12,etats_8_12,{})",
        "12/16 froid": "REDONDANCE_PASSIVE(12,16,lambda_on,lambda_off,{})",
        "12/16 alim. double": "MARKOV_R(matrice_12_16,init_12_16,etats_12_16,{})",
        "12/16 chaud": "REDONDANCE_ACTIVE(12,16,lambda_on,{})",
    }
    sheet = book.sheet("Courbes", "Fiabilité au cours de la mission", [10, 11, *[14] * len(formulas)])
    sheet.note("Anneaux parfaits. Les alimentations doubles suivent les matrices et les taux du TP.")
    sheet.skip()
    table = sheet.table(
        ["t (ans)", "t (h)", *formulas],
        [
            [Formula(f"duree_ans*{step}/{_CURVE_STEPS}"), Formula("A{row}*8760")]
            for step in range(_CURVE_STEPS + 1)
        ],
        formats=["0.0", style.WHOLE, *[style.PROBABILITY] * len(formulas)],
    )
    for column, formula in enumerate(formulas.values(), 2):
        sheet.array(table.body.column(column), formula.format(table.body.column(1).local))
    return table
