"""Names of states, components and parameters, as people type them."""

from __future__ import annotations

import difflib
import unicodedata
from collections.abc import Iterable

from xlrel.cells.values import Value, describe, is_nothing, single, tidy, unexpected
from xlrel.errors import InputError

# Suggesting a close name costs a pass over all of them.
_MOST_NAMES_TO_SEARCH = 5_000


def fold(text: str) -> str:
    """`text` without case, accents or odd spaces."""
    text = tidy(text).casefold()
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKD", text.replace("œ", "oe"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def name(value: Value, expected: str = "a name") -> str:
    """A name. The number 3 and the text "3" are the same name."""
    cell = single(value)
    if isinstance(cell, str) and not is_nothing(cell):
        return unicodedata.normalize("NFC", tidy(cell))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return f"{cell:.15g}"
    raise InputError(unexpected(cell, expected))


class Names:
    """Numbers the names of one kind of thing, from 0 in order of appearance."""

    def __init__(self, kind: str, defined: Iterable[str] = ()) -> None:
        self.kind = kind
        self.spellings: list[str] = []
        self._exact: dict[str, int] = {}
        self._folded: dict[str, list[int]] = {}
        for spelling in defined:
            self.define(spelling)

    def __len__(self) -> int:
        return len(self.spellings)

    def define(self, spelling: str) -> int:
        """Number a name from a table that lists each one once."""
        if spelling in self._exact:
            raise InputError(f"the {self.kind} {describe(spelling)} is defined twice")
        index = self._exact[spelling] = len(self.spellings)
        self._folded.setdefault(fold(spelling), []).append(index)
        self.spellings.append(spelling)
        return index

    def mention(self, spelling: str) -> int:
        """Number a name that exists by being used, as in a `De | Vers` list.

        `Ab` beside `aB` is a slip for some and two states for others, so it is refused.
        """
        if spelling in self._exact:
            return self._exact[spelling]
        twins = self._folded.get(fold(spelling))
        if twins:
            raise InputError(
                f"{describe(spelling)} and {describe(self.spellings[twins[0]])} differ only by case or "
                f"accents: spell them alike if they are one {self.kind}, or rename one"
            )
        return self.define(spelling)

    def find(self, spelling: str) -> int | None:
        """The name as spelt, or else the only one that differs from it by case or accents."""
        if spelling in self._exact:
            return self._exact[spelling]
        twins = self._folded.get(fold(spelling), [])
        if len(twins) > 1:
            choices = " or ".join(describe(self.spellings[index]) for index in twins)
            raise InputError(f"{describe(spelling)} may mean the {self.kind} {choices}")
        return twins[0] if twins else None

    def index(self, spelling: str) -> int:
        index = self.find(spelling)
        if index is not None:
            return index
        close = difflib.get_close_matches(spelling, self.spellings[:_MOST_NAMES_TO_SEARCH], n=1, cutoff=0.7)
        hint = f" (the closest is {describe(close[0])})" if close else ""
        raise InputError(f"there is no {self.kind} named {describe(spelling)}{hint}")
