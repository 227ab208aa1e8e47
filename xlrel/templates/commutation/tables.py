"""The tables and words that the sheets share."""

from __future__ import annotations

from collections.abc import Sequence

from xlrel.cells.tables import TableForm
from xlrel.language import Text
from xlrel.templates import style
from xlrel.templates.area import Area
from xlrel.templates.kit import Content, Sheet

AND, OR = Text("ET", "AND"), Text("OU", "OR")
EARLIEST, LATEST = Text("au plus tôt", "earliest"), Text("au plus tard", "latest")
TOP = Text("Panne", "Failure")
MISSION = Text("Durée de la mission (h)", "Mission time (h)")
RATE = "0.00E+00"

_FORMATS = {"type": style.TEXT, "lambda": RATE, "off": RATE, "rate": RATE}


def model_table(
    sheet: Sheet, form: TableForm, keys: str, rows: Sequence[Sequence[Content]], name: str | None = None
) -> Area:
    """A table to type in, with the columns `keys` of `form` under their own headers."""
    headers = {column.key: Text(*column.headers[:2]) for column in form.columns}
    chosen = keys.split()
    formats = [_FORMATS.get(key) for key in chosen]
    return sheet.table(
        [headers[key] for key in chosen], rows, name, inputs=True, formats=formats, align="left"
    )


def sequences(sheet: Sheet, model: str, more: str, count: int) -> None:
    sheet.heading(Text("Séquences de défaillance les plus probables", "The most probable failure sequences"))
    sheet.note(
        Text(
            "Depuis le dernier passage par l'état initial. (μ) : réparation ; (γ) : effet d'une commutation.",
            "Since the system was last in its initial state. (μ) is a repair, (γ) the effect of switching.",
        )
    )
    headers = [Text("Séquence", "Sequence"), Text("Probabilité", "Probability"), Text("Part", "Share")]
    table = sheet.table(
        headers, [[]] * count, results=[1, 2], formats=[None, style.SCIENTIFIC, style.PERCENT]
    )
    sheet.array(table.body, f"SEQUENCES({model},{count},{more})")
