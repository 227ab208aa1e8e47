"""Rewriting the calls that Calc does not recognise, or would pass on wrongly whatever the cells hold."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import Any

from . import SERVICE, document, formulas, state, wrappings

_CONSTANT = re.compile(r'"(?:[^"]|"")*"|[-+.0-9E]*')
_SHEET = r"(?:'(?:[^']|'')+'|\w+)"
_TWO_SHEETS = re.compile(rf"\$?({_SHEET})\.[$A-Z0-9]+:\$?({_SHEET})\.[$A-Z0-9]+")


def _spans_sheets(reference: str) -> bool:
    match = _TWO_SHEETS.fullmatch(reference)
    return match is not None and match[1] != match[2]


def _bound(formula: str) -> str:
    return formulas.renamed(formula, state.FUNCTIONS, f"{SERVICE}.")


def _on_one_sheet(formula: str, spanning_names: Collection[str]) -> str:
    """Of a range across sheets, Calc would pass on the first sheet alone and say nothing."""
    if ":" not in formula and not spanning_names:
        return formula
    edits = []
    for _, _, span in formulas.operands(formula, state.FUNCTIONS):
        text = formula[span.start : span.end]
        if _spans_sheets(text) or text.upper() in spanning_names:
            edits.append((span, wrappings.on_one_sheet(text)))
    return formulas.edited(formula, edits)


def _seeing_errors(formula: str) -> str:
    edits = []
    for call in formulas.calls(formula):
        if call.name in state.FUNCTIONS and state.FUNCTIONS[call.name]["explains"]:
            for span in call.arguments:
                text = formula[span.start : span.end]
                if not _CONSTANT.fullmatch(text) and wrappings.ERROR_MARK not in text:
                    edits.append((span, wrappings.marked(text)))
    return formulas.edited(formula, edits)


def _apply(book: Any, texts: Sequence[tuple[Any, str]]) -> bool:
    changes = [(formula, text) for formula, text in texts if text.upper() != formula.text.upper()]
    document.replace_all(book, changes)
    return any(SERVICE in text for _, text in texts)


def admit(book: Any, found: Sequence[Any]) -> bool:
    """Repair formulas that were just loaded or entered. Gives whether any of them calls xlrel."""
    if not found:
        return False
    spanning = {name.name.getName().upper() for name in document.names(book) if _spans_sheets(name.text)}
    return _apply(book, [(formula, _on_one_sheet(_bound(formula.text), spanning)) for formula in found])


def revive(book: Any, failing: Sequence[Any]) -> bool:
    """Repair formulas whose cell shows an error. Gives whether any of them calls xlrel."""
    return _apply(book, [(formula, _seeing_errors(_bound(formula.text))) for formula in failing])
