"""The sheets that answer the exercise from the wiring of its rings."""

from __future__ import annotations

from xlrel.templates import style
from xlrel.templates.analyses import list_sets
from xlrel.templates.area import Area
from xlrel.templates.kit import Book, Content, Formula, Sheet
from xlrel.templates.tp8_anneaux import wirings

_WIDTHS = [13, 13, 11, 3, 19, 19, 19]
# Labels span the wiring's three columns and the gap beside it.
_SPAN = 4
# Empty rows in a wiring, for the reader's own links.
_FREE_ROWS = 4
_ROWS_OF_ADDED_LINKS = 6
_HOT_AND_COLD = ("Fiabilité", "Redondance chaude", "Redondance froide")


def add_sheets(book: Book) -> None:
    _memory(book)
    ring = _twelve_of_sixteen(book)
    _improvement(book, ring)
    _supplies(book)


def _sheet(book: Book, name: str, title: str, widths: list[int]) -> Sheet:
    sheet = book.sheet(name, title, widths, landscape=len(widths) > len(_WIDTHS))
    sheet.worksheet.page_setup.fitToHeight = 1
    return sheet


def _wiring(sheet: Sheet, title: str, rows: wirings.Rows, name: str, free_rows: int = _FREE_ROWS) -> Area:
    """A wiring under a heading. The cursor is left at its top right."""
    sheet.heading(title)
    top = sheet.row
    area = sheet.table(wirings.HEADER, rows + [[]] * free_rows, name, inputs=True, align="center")
    sheet.row, sheet.column = top, _SPAN + 1
    return area


def _comparison(
    sheet: Sheet, rows: list[tuple[str, str, str]], headers: tuple[str, ...] = _HOT_AND_COLD
) -> Area:
    """A label and two formulas in each row. Gives the cells of the formulas."""
    sheet.put(sheet.at(0, _SPAN), headers[0], "header")
    for column, header in enumerate(headers[1:], _SPAN):
        sheet.put(sheet.at(column), header, "header", align="center")
    sheet.skip()
    figures = sheet.at(_SPAN, 2, len(rows))
    for label, *formulas in rows:
        sheet.put(sheet.at(0, _SPAN), label)
        for column, formula in enumerate(formulas, _SPAN):
            content = Formula(formula) if formula else None
            sheet.put(sheet.at(column), content, "result" if formula else "plain", style.PROBABILITY)
        sheet.skip()
    return figures


def _hot_and_cold(
    label: str, call: str, on: str = "lambda_on", off: str = "lambda_off"
) -> tuple[str, str, str]:
    """`call` is a formula up to its rates."""
    return label, f"{call},{on},{on},duree_h)", f"{call},{on},{off},duree_h)"


def _verdict(sheet: Sheet, wiring: str, name: str) -> None:
    sheet.result("Anneau parfait ?", f'IF(ANNEAU_PARFAIT({wiring}),"oui","non")', name, span=_SPAN)


def _count_blocking_sets(sheet: Sheet, wiring: str, name: str) -> None:
    count = f"IF(ANNEAU_PARFAIT({wiring}),0,ROWS(ANNEAU_COUPES({wiring})))"
    sheet.result("Coupes minimales bloquantes", count, name, span=_SPAN)
    sheet.skip()


def _list_blocking_sets(sheet: Sheet, wiring: str, count: str, rows: int, name: str) -> None:
    list_sets(sheet, "Unités dont la perte bloque l'anneau", f"ANNEAU_COUPES({wiring})", count, rows, name, 2)


def _memory(book: Book) -> None:
    sheet = _sheet(book, "Mémoire 3 sur 6", "Un anneau imparfait : 3 cartes mémoire parmi 6", _WIDTHS)
    sheet.note(
        "Chaque calculateur K atteint trois cartes M et en utilise une. Il reste assez de cartes après trois "
        "pannes, mais pas toujours là où il en faut. Le sujet ne donne pas de taux : celui-ci est un exemple."
    )
    sheet.skip()
    sheet.input("Taux d'une carte en marche (fit)", 800, "fit_carte", span=_SPAN)
    _verdict(sheet, "cablage_3_6", "parfait_3_6")
    _count_blocking_sets(sheet, "cablage_3_6", "nb_coupes_3_6")
    on, off = "fit_carte*1E-9", "fit_carte*1E-9*ratio_off"
    figures = _comparison(
        sheet,
        [
            _hot_and_cold("D'après le câblage", "ANNEAU_R(cablage_3_6", on, off),
            _hot_and_cold("Si l'anneau était parfait", "REDONDANCE_PASSIVE(3,6", on, off),
        ],
    )
    book.name("r_3_6_chaud", figures.cell(0, 0))
    book.name("r_3_6_froid", figures.cell(0, 1))
    _wiring(sheet, "Câblage et coupes minimales", wirings.MEMORY, "cablage_3_6")
    _list_blocking_sets(sheet, "cablage_3_6", "nb_coupes_3_6", 5, "coupes_3_6")


def _twelve_of_sixteen(book: Book) -> Area:
    sheet = _sheet(book, "Q3 Câblage", "Question 3 : l'anneau 12 parmi 16, d'après son câblage", _WIDTHS)
    sheet.note(
        "Chaque voie V a son amplificateur A. Les trois voies d'un secteur se partagent une liaison vers "
        "chacune des deux paires d'amplificateurs de secours R. Ce câblage est reconstitué d'après le texte "
        "du corrigé. Une capacité est le nombre de voies qu'une liaison porte à la fois."
    )
    sheet.skip()
    _verdict(sheet, "cablage_12_16", "parfait_12_16")
    _count_blocking_sets(sheet, "cablage_12_16", "nb_coupes")
    figures = _comparison(
        sheet,
        [
            _hot_and_cold("D'après le câblage (exact)", "ANNEAU_R(cablage_12_16"),
            ("Formule du corrigé (imprimé : 0,9810)", "r_chaud_tp", ""),
            ("Si l'anneau était parfait", "r_chaud_parfait", "r_passive_12_16"),
        ],
    )
    book.name("r_anneau_chaud", figures.cell(0, 0))
    book.name("r_anneau_froid", figures.cell(0, 1))
    sheet.note(
        "La formule du corrigé retire les cas bloquants à quatre pannes, mais pas les quatre cas où les trois "
        "amplificateurs d'un secteur sont seuls en panne. Le calcul en redondance froide est celui qu'il "
        "laisse au lecteur : les amplificateurs en marche sont les premiers de la table qui servent toutes "
        "les voies."
    )
    ring = _wiring(sheet, "Câblage et coupes minimales", wirings.RING_12_OF_16, "cablage_12_16")
    _list_blocking_sets(sheet, "cablage_12_16", "nb_coupes", 28, "coupes_12_16")
    return ring


def _improvement(book: Book, ring: Area) -> None:
    sheet = _sheet(book, "Q4 Amélioration", "Question 4 : rendre l'anneau parfait", _WIDTHS)
    sheet.note(
        "ANNEAU_AMELIORE choisit le moins de liaisons possible parmi les candidates. Un relais entre deux "
        "secteurs sert dans les deux sens et compte pour deux liaisons : quatre liaisons font ici les deux "
        "relais du corrigé."
    )
    sheet.skip()
    answer = "ANNEAU_AMELIORE(cablage_12_16,liens_candidats)"
    sheet.result(
        "Liaisons à ajouter", f"IF(COLUMNS({answer})=3,ROWS({answer}),0)", "nb_liens_ajoutes", span=_SPAN
    )
    _verdict(sheet, "cablage_ameliore", "parfait_ameliore")
    shown = f'"Seules les {_ROWS_OF_ADDED_LINKS} premières liaisons sont reprises ci-dessous."'
    too_many = f'IF(nb_liens_ajoutes>{_ROWS_OF_ADDED_LINKS},{shown},"")'
    sheet.note(Formula(f"IF(nb_liens_ajoutes=0,INDEX({answer},1,1),{too_many})"))
    figures = _comparison(
        sheet,
        [
            _hot_and_cold("Anneau amélioré", "ANNEAU_R(cablage_ameliore"),
            ("Anneau d'origine", "r_anneau_chaud", "r_anneau_froid"),
            ("Anneau parfait (question 5)", "r_chaud_parfait", "r_passive_12_16"),
        ],
    )
    book.name("r_anneau_ameliore", figures.cell(0, 1))
    title = "Liaisons candidates ; à droite, le câblage de la question 3 suivi des liaisons retenues"
    _wiring(sheet, title, wirings.CANDIDATES, "liens_candidats")
    _improved_wiring(sheet, ring, answer)


def _improved_wiring(sheet: Sheet, ring: Area, answer: str) -> None:
    copied = ring.body.height
    table = sheet.table(
        wirings.HEADER, [[]] * (copied + _ROWS_OF_ADDED_LINKS), "cablage_ameliore", align="center"
    )
    sheet.array(table.body.rows(0, copied), f'IF({ring.body}="","",{ring.body})')
    added = sheet.book.name("liens_ajoutes", table.body.rows(copied))
    for row in range(added.height):
        for column in range(added.width):
            formula = Formula(f'IF(nb_liens_ajoutes>={row + 1},INDEX({answer},{row + 1},{column + 1}),"")')
            sheet.put(added.cell(row, column), formula, "result", align="center")


def _supplies(book: Book) -> None:
    title = "Questions 2 et 5 : un convertisseur pour deux amplificateurs, sans matrice"
    sheet = _sheet(book, "Q2 Q5 Alimentations", title, [12, 12, 11, 3, 14, 14, 12, 12, 3, 9, 14, 12, 12])
    sheet.note(
        "ANNEAU_R construit lui-même la chaîne de Markov à partir du câblage et d'une table des alimentations. "
        "Un convertisseur est en marche tant que l'un de ses deux amplificateurs l'est. L'anneau 12 parmi 16 "
        "est celui de la question 4. L'anneau 8 parmi 12 étant parfait, un seul relais qui mène partout le "
        "représente."
    )
    sheet.skip()
    rates = "lambda_ampli,lambda_ampli*ratio_off,duree_h"
    figures = _comparison(
        sheet,
        [
            (
                "D'après le câblage, taux de l'énoncé",
                f"ANNEAU_R(cablage_8_12,{rates},alims_8_12)",
                f"ANNEAU_R(cablage_ameliore,{rates},alims_12_16)",
            ),
            ("Dix états, taux de l'énoncé", "r_markov_8_12_enonce", "r_markov_12_16_enonce"),
            ("Dix états, taux inversés du corrigé", "r_markov_8_12", "r_markov_12_16"),
        ],
        ("Fiabilité", "8 parmi 12", "12 parmi 16"),
    )
    book.name("r_alims_8_12", figures.cell(0, 0))
    book.name("r_alims_12_16", figures.cell(0, 1))
    sheet.skip()
    for reason in _REASONS:
        sheet.note(reason)
    title = "Câblage et alimentations de l'anneau 8 parmi 12 ; alimentations de l'anneau 12 parmi 16"
    _wiring(sheet, title, wirings.RING_8_OF_12, "cablage_8_12", 0)
    first = _supply_table(sheet, wirings.UNITS_8_OF_12, "alims_8_12")
    sheet.row, sheet.column = first.top, first.right + 2
    _supply_table(sheet, wirings.UNITS_12_OF_16, "alims_12_16")


_REASONS = (
    "Les deux premières lignes diffèrent pour deux raisons.",
    "1. Le modèle à dix états regroupe les voies sur les paires intactes : après une panne d'amplificateur, il "
    "éteint aussi son voisin et leur convertisseur, et allume une paire de secours. ANNEAU_R garde en marche "
    "les premiers amplificateurs de la table : le voisin continue, et un convertisseur de plus est allumé.",
    "2. Dans l'état « Perte 3 Amplis », deux des amplificateurs en marche ont déjà perdu leur voisin. La panne "
    "de l'un d'eux équivaut à « Perte 1 Alim + 2 Amplis », mais la matrice la compte dans « Perte 4 Amplis ».",
    "La troisième ligne est le résultat imprimé, où l'amplificateur et le convertisseur ont échangé leurs taux.",
)


def _supply_table(sheet: Sheet, units: list[str], name: str) -> Area:
    rates: list[Content] = [Formula("lambda_alim"), Formula("lambda_alim*ratio_off")]
    return sheet.table(
        ["Unité", "Alimentation", "Lambda on", "Lambda off"],
        [[unit, f"CV{index // 2 + 1}", *(() if index % 2 else rates)] for index, unit in enumerate(units)],
        name,
        inputs=[0, 1],
        formats=[None, None, style.SCIENTIFIC, style.SCIENTIFIC],
        align="center",
    )
