"""The two tables that users fill in. Their names run from the header to a closing row, so inserted rows count."""

from __future__ import annotations

from dataclasses import replace

from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.area import Area
from xlrel.templates.budget import satellite
from xlrel.templates.kit import Book, Content, Formula, Sheet

YES, NO = Text("Oui", "Yes"), Text("Non", "No")
SUBSYSTEM = Text("Sous-système", "Subsystem")
EQUIPMENT = Text("Équipement", "Equipment")
HEADERS = [
    SUBSYSTEM,
    EQUIPMENT,
    Text("Taux de panne ON (fit)", "ON failure rate (fit)"),
    Text("Nb", "No."),
    Text("Type de redondance", "Redundancy type"),
    Text("Taux de panne OFF (fit)", "OFF failure rate (fit)"),
    Text("Taux d'utilisation r (%)", "Use ratio r (%)"),
]
_COMMON_TYPES = [
    "Active 1/2",
    "Active 2/3",
    "Active 3/4",
    "Passive 1/2",
    "Passive 1/3",
    "Passive 2/3",
    "Passive 3/4",
]


def add_budget(book: Book) -> None:
    sheet = book.sheet("Budget", Text("Équipements", "Equipment"), [25, 31, 11, 6, 16, 11, 13, 13, 12])
    sheet.note(
        Text(
            "Les taux sont des exemples. Un taux sur fond blanc vient de l'AMDEC. Cases vides : Nb = 1, série, "
            "OFF = ON / 10, r = 100 %. Jusqu'à 1, r est une fraction : 1 % s'écrit 0,01. Tout type m/n peut être "
            "saisi. Une ligne insérée compte aussitôt dans la synthèse ; recopiez-y les deux dernières colonnes "
            "pour voir son propre résultat.",
            "The rates are examples. A rate on white comes from the FMECA. Blanks mean No. = 1, series, "
            "OFF = ON / 10, r = 100 %. Up to 1, r is a fraction: 1 % is 0.01. Any m/n type may be typed. "
            "An inserted row counts at once in the summary; copy the last two columns into it to see its own result.",
        )
    )
    sheet.skip()
    from_modes = Formula(
        "IF(COUNTIF(amdec_equipements,B{row})=0,NA(),"
        f'SUMIFS(amdec_taux,amdec_equipements,B{{row}},amdec_perte,"<>{book.say(NO)}"))'
    )
    results = [Formula(f"BUDGET_LIGNE{suffix}(C{{row}}:G{{row}},duree_ans)") for suffix in ("", "_Q")]
    rows: list[list[Content]] = [
        [subsystem, equipment, from_modes if fit is None else fit, number, redundancy, None, use, *results]
        for subsystem, equipment, fit, number, redundancy, use in satellite.LINES
    ]
    table = sheet.table(
        [*HEADERS, Text("Fiabilité", "Reliability"), Text("Probabilité de panne", "Failure probability")],
        rows,
        inputs=range(len(HEADERS)),
        results=[len(HEADERS)],
        formats=[*[None] * 4, style.TEXT, None, None, style.PROBABILITY, style.SCIENTIFIC],
    )
    whole = book.name("lignes", _closed(sheet, table).columns(0, len(HEADERS)))
    book.name("equipements", whole.column(1))
    sheet.choices(whole.body.column(0), "sous_systemes")
    sheet.choices(whole.body.column(4), [book.say(satellite.SERIES), *_COMMON_TYPES], strict=False)
    sheet.result(Text("ENSEMBLE", "SYSTEM"), "r_systeme", format=style.PROBABILITY, span=len(HEADERS))


def add_failure_modes(book: Book) -> None:
    title = Text("Modes de défaillance et leurs effets", "Failure modes and their effects")
    sheet = book.sheet(Text("AMDEC", "FMECA"), title, [24, 30, 24, 11, 13])
    sheet.note(
        Text(
            "Le taux ON d'un équipement est la somme de ses modes, sauf ceux marqués Non. Pour tirer un autre taux "
            "d'ici, listez les modes sous le nom exact de l'équipement et recopiez un taux sur fond blanc du budget.",
            "An equipment's ON rate is the sum of its modes, but for those marked No. To take another rate from "
            "here, list its modes under the equipment's exact name and copy one of the budget's rates on white.",
        )
    )
    sheet.skip()
    table = sheet.table(
        [
            EQUIPMENT,
            Text("Mode de défaillance", "Failure mode"),
            Text("Effet", "Effect"),
            Text("Taux (fit)", "Rate (fit)"),
            Text("Perte de l'unité ?", "Unit lost?"),
        ],
        [[*mode[:4], YES if mode.loses_unit else NO] for mode in satellite.MODES],
        inputs=True,
    )
    whole = _closed(sheet, table)
    for name, column in [("amdec_equipements", 0), ("amdec_taux", 3), ("amdec_perte", 4)]:
        book.name(name, whole.column(column))
    sheet.choices(whole.body.column(0), "equipements")
    sheet.choices(whole.body.column(4), [book.say(YES), book.say(NO)])


def _closed(sheet: Sheet, table: Area) -> Area:
    """The table with a thin empty row under it, and its header kept in view."""
    for column in range(table.width):
        sheet.put(sheet.at(column), None, "label")
    sheet.worksheet.row_dimensions[sheet.row].height = 5
    sheet.skip()
    sheet.worksheet.freeze_panes = table.cell(1).relative
    sheet.worksheet.print_title_rows = f"{table.top}:{table.top}"
    return replace(table, height=table.height + 1)
