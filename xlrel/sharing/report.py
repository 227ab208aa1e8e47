"""The sheet that tells the reader of a copy what is live, what is frozen, and what computed it."""

from __future__ import annotations

from collections.abc import Iterator
from math import ceil

from xlrel import __version__
from xlrel.formats.formulas.areas import Area, Place
from xlrel.formats.xlsx.model import Formula, Workbook
from xlrel.formats.xlsx.sheet_writer import Edit, edit_cells
from xlrel.formats.xlsx.structure import add_sheet
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.language import Text
from xlrel.sharing.references import absolute
from xlrel.sharing.rewriting import Rewritten
from xlrel.sharing.spelling import literal
from xlrel.sharing.styles import DEPENDENT_COLOUR, FROZEN_COLOUR, Styles

_TITLE = Text("Copie qui fonctionne sans xlrel", "A copy that works without xlrel")
_HEADERS = (
    Text("Cellule ou nom", "Cell or name"),
    Text("État", "Status"),
    Text("Formule d'origine", "Original formula"),
    Text("Pourquoi figé", "Why frozen"),
    Text("Entrées du résultat figé", "Inputs of the frozen result"),
)
_LIVE, _FROZEN = Text("vivant", "live"), Text("figé", "frozen")
_PARTLY = Text("figé en partie", "partly frozen")
_FED_BY_FROZEN = Text("vivant, mais utilise un résultat figé", "live, but uses a frozen result")
_UNCHANGED, _CHANGED = Text("inchangées", "unchanged"), Text("MODIFIÉES : périmé", "CHANGED: out of date")
_UNWATCHED = Text("non surveillées", "not watched")
_ABOUT_LIVE = Text(
    "Un résultat vivant suit ses entrées, par des formules ordinaires de la feuille masquée {0}. Il a été comparé à "
    "celui de xlrel, à 1e-7 près en relatif. Il affiche #VALEUR! ou #NOMBRE! si une entrée est refusée, et #N/A "
    "après un changement que cette copie ne peut pas suivre : formule recopiée, plage agrandie, étiquette ou "
    "expression modifiée, modèle hors des limites. Faites alors le changement dans l'original.",
    "A live result follows its inputs, through ordinary formulas on the hidden sheet {0}. It was compared with "
    "xlrel's own, to 1e-7 relative. It shows #VALUE! or #NUM! for bad input, and #N/A after a change that this "
    "copy cannot follow: a copied formula, a larger range, another label or expression, a model past the limits. "
    "Make such a change in the original.",
)
_ABOUT_FROZEN = Text(
    "Un résultat figé, sur fond orange, est une simple valeur : il ne suit pas ses entrées.",
    "A frozen result, on an orange background, is a plain value: it does not follow its inputs.",
)
_ABOUT_DEPENDENTS = Text(
    "Une cellule sur fond orange pâle utilise un résultat figé, et se périme avec lui.",
    "A cell on a pale orange background uses a frozen result, and goes out of date with it.",
)
_WIDTHS = (32, 18, 80, 60, 26)
_HEADER_ROW = 12
_HEADER_COLOUR = "FFE9EDF5"
_LONGEST_FORMULA = 1_000

_LAYOUT = (
    '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
    '<sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews><cols>{columns}</cols>'
    "<sheetData>{rows}</sheetData>"
    '<mergeCells count="3"><mergeCell ref="A8:E8"/><mergeCell ref="A9:E9"/><mergeCell ref="A10:E10"/>'
    "</mergeCells>"
    '<pageSetup paperSize="9" fitToHeight="0" orientation="landscape"/>'
)


def column_widths(*widths: float) -> str:
    return "".join(f'<col min="{n}" max="{n}" width="{w}" customWidth="1"/>' for n, w in enumerate(widths, 1))


class Report:
    """`copy` is the recalculated copy, and `helper` the name of its helper sheet."""

    def __init__(
        self,
        copy: Recalculation,
        helper: str,
        rewritten: list[Rewritten],
        dependents: set[Area],
        language: str,
    ) -> None:
        self.copy, self.helper, self.language = copy, helper, language
        self.dependents = dependents
        self.rewritten = sorted(rewritten, key=lambda each: (each.is_live, each.site.home not in dependents))

    def add_to(self, book: Workbook, name: str) -> None:
        styles = Styles(book)
        edits = dict(self._summary(book, styles))
        plain, frozen = styles.text(), styles.text(fill=FROZEN_COLOUR)
        header = styles.text(bold=True, fill=_HEADER_COLOUR)
        for column, title in enumerate(_HEADERS, 1):
            edits[_HEADER_ROW, column] = Edit(title.say(self.language), None, header)
        heights = {1: 2, 8: 3}
        for row, each in enumerate(self.rewritten, _HEADER_ROW + 1):
            line = self._line(each)
            # LibreOffice does not fit a row to its wrapped text on loading.
            heights[row] = max(
                ceil(1.2 * len(str(cell.value)) / w) for cell, w in zip(line, _WIDTHS, strict=False)
            )
            for column, edit in enumerate(line, 1):
                edits[row, column] = edit._replace(
                    style=frozen if column == 2 and not each.is_live else plain
                )
        styles.save()
        rows = (
            f'<row r="{row}" ht="{13 * lines}" customHeight="1"/>'
            for row, lines in heights.items()
            if lines > 1
        )
        sheet = add_sheet(book, name, _LAYOUT.format(columns=column_widths(*_WIDTHS), rows="".join(rows)))
        edit_cells(book.package, sheet, edits)

    def _summary(self, book: Workbook, styles: Styles) -> Iterator[tuple[Place, Edit]]:
        language, live = self.language, sum(each.is_live for each in self.rewritten)
        watches = f"E{_HEADER_ROW}:E{_HEADER_ROW + len(self.rewritten)}"
        stale = Formula(f"COUNTIF({watches},{literal(_CHANGED.say(language))})")
        facts = [
            (Text("Original", "Original"), Edit(book.package.path.name)),
            (Text("Calculé par", "Computed by"), Edit(f"xlrel {__version__}")),
            (Text("Formules vivantes", "Live formulas"), Edit(live)),
            (Text("Formules figées", "Frozen formulas"), Edit(len(self.rewritten) - live)),
        ]
        if any(outcome.watch for each in self.rewritten for outcome in each.outcomes):
            facts.append((Text("dont les entrées ont changé", "whose inputs have changed"), Edit(0, stale)))
        yield (1, 1), Edit(_TITLE.say(language), None, styles.text(size=14, bold=True, wrap=False))
        for row, (label, edit) in enumerate(facts, 2):
            yield (row, 1), Edit(label.say(language), None, styles.text(bold=True))
            yield (row, 2), edit._replace(style=styles.text(wrap=False))
        if live:
            yield (8, 1), Edit(_ABOUT_LIVE.say(language).format(self.helper), None, styles.text())
        if live < len(self.rewritten):
            yield (9, 1), Edit(_ABOUT_FROZEN.say(language), None, styles.text(fill=FROZEN_COLOUR))
        if self.dependents:
            yield (10, 1), Edit(_ABOUT_DEPENDENTS.say(language), None, styles.text(fill=DEPENDENT_COLOUR))

    def _line(self, each: Rewritten) -> list[Edit]:
        language, text = self.language, each.site.text
        live = _FED_BY_FROZEN if each.site.home in self.dependents else _LIVE
        status = live if each.is_live else _FROZEN if each.is_frozen else _PARTLY
        formula = text if len(text) <= _LONGEST_FORMULA else text[:_LONGEST_FORMULA] + "…"
        line = [Edit(str(each.site)), Edit(status.say(language)), Edit(formula)]
        if each.is_live:
            return line
        reasons = dict.fromkeys(outcome.reason.say(language) for outcome in each.outcomes if outcome.reason)
        return [*line, Edit("; ".join(reasons)), self._watch(each)]

    def _watch(self, each: Rewritten) -> Edit:
        frozen = [outcome for outcome in each.outcomes if outcome.reason]
        cells = [outcome.watch.area(self.helper) for outcome in frozen if outcome.watch]
        if len(cells) < len(frozen) or any(self.copy.value(cell) is not True for cell in cells):
            return Edit(_UNWATCHED.say(self.language))
        unchanged, changed = _UNCHANGED.say(self.language), _CHANGED.say(self.language)
        test = f"IFERROR(AND({','.join(map(absolute, cells))}),FALSE)"
        return Edit(unchanged, Formula(f"IF({test},{literal(unchanged)},{literal(changed)})"))
