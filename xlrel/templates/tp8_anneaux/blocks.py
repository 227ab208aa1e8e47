"""The answers that need only a formula: the two budgets, and the ring with hot spares."""

from __future__ import annotations

from xlrel.templates import style
from xlrel.templates.kit import Book, Content, Formula, Sheet

_BUDGET_HEADERS: list[Content] = [
    "ELEMENTS",
    "Taux de panne ON (fit)",
    "Nb",
    "Type de redondance",
    "Taux de panne OFF (fit)",
    "Taux d'utilisation r (%)",
    Formula('"Fiabilité T (année) = "&duree_ans'),
]


def add_budgets(book: Book) -> None:
    sheet = book.sheet("Budgets", "Anneaux parfaits à alimentations simples", [22, 13, 7, 15, 13, 14, 22])
    sheet.note(
        "Chaque amplificateur a son propre convertisseur : les deux taux s'ajoutent. Les secours attendent "
        "hors tension. Les taux et la durée se saisissent dans la feuille Synthèse."
    )
    _budget(sheet, "Question 1", 8, 12)
    _budget(sheet, "Question 5", 12, 16)


def _budget(sheet: Sheet, question: str, needed: int, fitted: int) -> None:
    sheet.heading(f"{question} : {needed} parmi {fitted}, secours froids")
    first = sheet.row + 1
    table = sheet.table(
        _BUDGET_HEADERS,
        [
            ["Amplificateur", Formula("fit_ampli")],
            ["Alimentation", Formula("fit_alim")],
            [
                "Anneau",
                Formula(f"SUM(B{first}:B{first + 1})"),
                None,
                None,
                Formula("B{row}*ratio_off"),
                None,
                Formula("BUDGET_LIGNE(B{row}:F{row},duree_ans)"),
            ],
        ],
        formats=[*[None] * 6, style.PROBABILITY],
    )
    sheet.put(table.cell(-1, 2), None, "input")
    sheet.put(table.cell(-1, 3), f"Passive {needed}/{fitted}", "input", style.TEXT, "center")
    sheet.put(table.cell(-1, 5), None, "input")
    sheet.put(sheet.at(0, 6), "ENSEMBLE", "label")
    total = sheet.put(
        sheet.at(6), Formula(f"SERIE({table.body.column(6).relative})"), "result", style.PROBABILITY
    )
    sheet.book.name(f"r_passive_{needed}_{fitted}", total)
    sheet.skip()
    sheet.line(
        f"Par la formule directe REDONDANCE_PASSIVE({needed}; {fitted}; λon; λoff; T)",
        Formula(f"REDONDANCE_PASSIVE({needed},{fitted},lambda_on,lambda_off,duree_h)"),
        format=style.PROBABILITY,
        span=6,
    )


def add_hot_ring(book: Book) -> None:
    sheet = book.sheet(
        "Chaud 12 parmi 16", "Question 3 : anneau 12 parmi 16, secours chauds", [14, 18, 20, 20, 22]
    )
    sheet.note(
        "Un anneau parfait survit à toute perte de 4 unités. Celui-ci ne survit pas à 3 pannes dans un même "
        "secteur, ni à 2 pannes d'un secteur jointes à la perte d'une paire de secours."
    )
    sheet.heading("Une unité : amplificateur et convertisseur")
    for label, suffix, name in [("Fiabilité r", "", "r_unite"), ("Probabilité de panne q", "_Q", "q_unite")]:
        formula = Formula(f"REDONDANCE_ACTIVE{suffix}(1,1,lambda_on,duree_h)")
        sheet.line(label, formula, name, style.PROBABILITY, span=4)

    sheet.heading("Combinaisons de pannes")
    # Four sectors of three units, and two pairs of spares.
    blocking: dict[int, tuple[Content, Content]] = {3: (0, 4), 4: (Formula("4*13+2*4*COMBIN(3,2)"),) * 2}
    table = sheet.table(
        [
            "Pannes",
            "Combinaisons",
            "Bloquantes selon le TP",
            "Bloquantes en réalité",
            "Probabilité de chacune",
        ],
        [
            [
                failures,
                Formula("COMBIN(16,A{row})"),
                *blocking.get(failures, (0, 0)),
                Formula("r_unite^(16-A{row})" + ("*q_unite^A{row}" if failures else "")),
            ]
            for failures in range(5)
        ],
        formats=[None, style.WHOLE, None, None, style.SCIENTIFIC],
    ).body

    sheet.heading("Fiabilité de l'anneau")
    perfect = "REDONDANCE_ACTIVE(12,16,lambda_on,duree_h)"
    sheet.result("Anneau parfait", perfect, "r_chaud_parfait", style.PROBABILITY, span=4)
    for label, column, name in [("formule du TP", 2, "r_chaud_tp"), ("valeur exacte", 3, "r_chaud_exact")]:
        lost = f"SUMPRODUCT({table.column(column).local},{table.column(4).local})"
        sheet.result(f"Anneau imparfait, {label}", f"r_chaud_parfait-{lost}", name, style.PROBABILITY, span=4)
    sheet.note(
        "Le TP ne retire que des combinaisons de 4 pannes : il oublie les 4 cas de 3 pannes exactement."
    )
