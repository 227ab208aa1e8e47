"""Recognise a column by its header, with the unit that the header may carry."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from xlrel.cells.names import fold
from xlrel.cells.values import describe
from xlrel.errors import InputError

FIT = 1e-9

# Only hours are honoured: `t` has no header, so a table in days could not say whether `t` is too.
RATE_UNITS: Mapping[str, float] = {
    **dict.fromkeys(["1/h", "/h", "h-1", "1/hr", "/hr", "hr-1", "1/heure", "/heure", "1/hour", "/hour"], 1.0),
    **dict.fromkeys(["parheure", "perhour", "parh", "perh"], 1.0),
    **dict.fromkeys(["fit", "fits", "1e-9/h", "10-9/h"], FIT),
    **dict.fromkeys(["fpmh", "1e-6/h", "10-6/h"], 1e-6),
}
TIME_UNITS: Mapping[str, float] = dict.fromkeys(["h", "hr", "hrs", "heure", "heures", "hour", "hours"], 1.0)

CORRECT_OR_MARK = 'correct it, or add the word "note" to it if the column is a comment'

_SYMBOLS = str.maketrans({"λ": "lambda", "μ": "mu", "γ": "gamma", "β": "beta", "η": "eta", "\u2212": "-"})
_BRACKETED = re.compile(r"(?P<label>[^(\[]*)[(\[](?P<unit>[^)\]]*)[)\]][ :*]*")
_SEPARATORS = re.compile(r"[ _,:;]+|(?=/)")
_LONGEST_HEADER = 80
# Words that mark a column as a comment, whatever it holds.
_NOTES = frozenset(
    {"note", "notes", "commentaire", "commentaires", "comment", "comments"}
    | {"remarque", "remarques", "remark", "remarks"}
)
# Ordinary words that are one letter away from a known header, or that mark a column of text as a remark.
_REMARKS = _NOTES | frozenset(
    {"date", "etat", "state", "statut", "status", "ref", "reference", "source", "sources"}
    | {"description", "libelle", "label", "justification", "version", "page", "code", "poste", "gamme"}
)


def _plain(text: str) -> str:
    return fold(text).translate(_SYMBOLS)


def _key(text: str) -> str:
    return "".join(letter for letter in _plain(text) if letter.isalnum() or letter in "%/")


def _words(header: str) -> set[str]:
    return set(map(_key, re.split(r"\W+", _plain(header[:_LONGEST_HEADER]))))


def unit_key(text: str) -> str:
    """A unit as the tables of units spell it."""
    return re.sub(r"^(en|in) |[ ^]", "", _plain(text))


@dataclass(frozen=True, eq=False)
class Column:
    """A column known under `headers`, the first French and the second English.

    `units` maps each unit that a header may carry to its factor. A `repeated` column may come several
    times, numbered or not, and takes in the columns without a header to its right.
    """

    key: str
    headers: tuple[str, ...]
    required: bool = False
    units: Mapping[str, float] = field(default_factory=dict)
    repeated: bool = False

    @cached_property
    def keys(self) -> frozenset[str]:
        return frozenset(map(_key, self.headers))

    def is_named(self, label: str) -> bool:
        key = _key(label)
        return key in self.keys or (self.repeated and key.rstrip("0123456789") in self.keys)

    def factor(self, unit: str) -> float:
        if not unit:
            return 1.0
        if unit in self.units:
            return self.units[unit]
        if not self.units:
            raise InputError(f'the column "{self.headers[0]}" takes no unit, found ({unit})')
        accepted = ", ".join({factor: text for text, factor in reversed([*self.units.items()])}.values())
        raise InputError(
            f'the unit ({unit}) of the column "{self.headers[0]}" is not accepted: use {accepted}, '
            "or give no unit and keep every rate and time in one consistent unit"
        )


def recognise(header: str, columns: Sequence[Column]) -> tuple[Column, str] | None:
    """The column that `header` names, and the unit written in it."""
    return None if len(header) > _LONGEST_HEADER else _recognised(header, tuple(columns))


# Every recalculation searches the same cells for a header again.
@lru_cache(maxsize=4096)
def _recognised(header: str, columns: tuple[Column, ...]) -> tuple[Column, str] | None:
    text = _plain(header)
    for column in columns:
        if column.is_named(text):
            return column, ""
    if bracketed := _BRACKETED.fullmatch(text):
        for column in columns:
            if column.is_named(bracketed["label"]) and _key(bracketed["unit"]) not in _REMARKS:
                return column, unit_key(bracketed["unit"])
    for gap in _SEPARATORS.finditer(text):
        unit = unit_key(text[gap.end() :])
        for column in columns:
            if unit in column.units and column.is_named(text[: gap.start()]):
                return column, unit
    return None


def refuse_misspelling(header: str, columns: Sequence[Column]) -> None:
    """An unknown header is a comment, unless it looks like data that would then be left out."""
    label = re.split(r"[(\[]", _plain(header[:_LONGEST_HEADER]))[0]
    # The slash of "Q/A" does not start a unit.
    words = _SEPARATORS.split(re.sub(r"^(\w)/", r"\1", label.strip()))
    if _REMARKS & _words(header):
        return
    starts = {_key("".join(words[:count])) for count in range(1, len(words) + 1)}
    for column in columns:
        for known in column.headers:
            # A required column cannot be left out unnoticed, so "Nom du fournisseur" may stand beside "Nom".
            if _is_close(_key(label), _key(known)) or (not column.required and _key(known) in starts):
                raise InputError(f'the header {describe(header)} looks like "{known}": {CORRECT_OR_MARK}')


def resembled(header: str, columns: Sequence[Column]) -> Column | None:
    """The column of which `header` is an abbreviation (`Cap.`) or a longer form (`Périodicité`)."""
    if _NOTES & _words(header):
        return None
    typed = _key(re.split(r"[(\[]", header[:_LONGEST_HEADER])[0])
    for column in columns:
        for spelling in column.headers:
            known = _key(spelling)
            # "Rep." is no short form of "Repair rate".
            shorter = len(typed) >= 3 and " " not in spelling and known.startswith(typed)
            if typed == known or shorter or (len(known) >= 4 and typed.startswith(known)):
                return column
    return None


def _is_close(typed: str, known: str) -> bool:
    shortest = min(len(typed), len(known))
    allowed = 0 if max(len(typed), len(known)) < 4 else 1 if shortest < 7 else 2
    return abs(len(typed) - len(known)) <= allowed and _edit_distance(typed, known) <= allowed


def _edit_distance(first: str, second: str) -> int:
    """Insertions, deletions, replacements and swaps of neighbours."""
    rows = [list(range(len(second) + 1))]
    for i, letter in enumerate(first, 1):
        row = [i]
        for j, other in enumerate(second, 1):
            cost = min(rows[-1][j] + 1, row[-1] + 1, rows[-1][j - 1] + (letter != other))
            if i > 1 and j > 1 and letter == second[j - 2] and other == first[i - 2]:
                cost = min(cost, rows[-2][j - 2] + 1)
            row.append(cost)
        rows.append(row)
    return rows[-1][-1]
