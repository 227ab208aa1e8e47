"""Finding the cells that match a value, a pattern or a criterion such as `">=5"`."""

from __future__ import annotations

import operator
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

from xlrel.hosts.headless.engine.arrays import Atom
from xlrel.hosts.headless.engine.coercion import (
    boolean_is_a_number,
    compare,
    nearly_equal,
    number_in,
    plain_number,
    sort_key,
)
from xlrel.hosts.headless.engine.faults import Fault, Unsupported, hosts_differ

_ORDERS: dict[str, Callable[[int, int], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_CRITERION = re.compile(r"(<>|<=|>=|[<>=]?)(.*)", re.DOTALL)


@lru_cache(maxsize=256)
def wildcard_pattern(text: str, ending: str = r"\Z") -> re.Pattern[str]:
    """`*`, `?` and `~`. Each piece between stars is matched at its first place, so nothing backtracks."""
    pieces = [""]
    for mark in re.findall(r"~[*?~]|.", text, re.DOTALL):
        if mark == "*":
            pieces.append("")
        else:
            pieces[-1] += "." if mark == "?" else re.escape(mark[-1])
    middle = "".join(f"(?>.*?{piece})" for piece in pieces[1:-1])
    last = f".*?{pieces[-1]}" if len(pieces) > 1 else ""
    return re.compile(pieces[0] + middle + last + ending, re.IGNORECASE | re.DOTALL)


def _identity(value: Atom) -> Any:
    """Equal for the values that a search takes for the same, and never for TRUE and 1."""
    if isinstance(value, str):
        return value.lower()
    return (value.code,) if isinstance(value, Fault) else (value,) if isinstance(value, bool) else value


class Haystack:
    """Cells in a line, indexed on first use, since many formulas search the same ones."""

    def __init__(self, cells: list[Atom]) -> None:
        self.cells = cells
        self.kinds = set(map(type, cells))
        self._of_kind: dict[type, tuple[list[int], list[Any], int]] = {}

    @cached_property
    def _places(self) -> dict[Any, list[int]]:
        places: dict[Any, list[int]] = {}
        for place, cell in enumerate(self.cells):
            places.setdefault(_identity(cell), []).append(place)
        return places

    @cached_property
    def _numbers(self) -> list[float]:
        return sorted(key for key in self._places if type(key) is float)

    @cached_property
    def _numbers_as_text(self) -> dict[float, list[int]]:
        found: dict[float, list[int]] = {}
        for key, places in self._places.items():
            if isinstance(key, str) and (number := plain_number(key)) is not None:
                found.setdefault(number, []).extend(places)
        return found

    def _near(self, number: float) -> list[float]:
        margin = abs(number) * 1e-14
        around = self._numbers[
            bisect_left(self._numbers, number - margin) : bisect_right(self._numbers, number + margin)
        ]
        return [each for each in around if nearly_equal(each, number)]

    def _beyond(self, relation: str, number: float) -> list[float]:
        """The numbers that stand in that relation to this one."""
        near = self._near(number) or [number]
        before = relation in ("<", ">=")
        cut = bisect_left(self._numbers, near[0]) if before else bisect_right(self._numbers, near[-1])
        return self._numbers[:cut] if "<" in relation else self._numbers[cut:]

    def equal_to(self, value: Atom, *, wildcards: bool = True) -> Sequence[int]:
        """The places, in order, of the cells of the same type and value."""
        keys: list[Any] = [_identity(value)]
        if type(value) is float:
            keys = self._near(value)
            if value in (0, 1) and (value == 1,) in self._places:
                boolean_is_a_number()
        elif isinstance(value, bool) and float(value) in self._places:
            boolean_is_a_number()
        elif isinstance(value, str) and wildcards and any(mark in value for mark in "*?~"):
            matches = wildcard_pattern(value).match
            keys = [key for key in self._places if isinstance(key, str) and matches(key)]
        if len(keys) == 1:
            return self._places.get(keys[0], ())
        return sorted(place for key in keys for place in self._places[key])

    def of_kind(self, kind: type) -> tuple[list[int], list[Any], int]:
        """The places and sort keys of the cells of one type, and 1 or -1 if they rise or fall, else 0."""
        if kind not in self._of_kind:
            places = [place for place, cell in enumerate(self.cells) if type(cell) is kind]
            keys = [sort_key(self.cells[place]) for place in places]
            ordered = sorted(keys)
            self._of_kind[kind] = places, keys, 1 if keys == ordered else -1 if keys == ordered[::-1] else 0
        return self._of_kind[kind]

    def _spells_a_number(self, pattern: str) -> bool:
        if "*" not in pattern and "?" not in pattern:
            return False
        return any(wildcard_pattern(pattern).match(f"{number:.15g}") for number in self._numbers)

    def matching(self, criterion: Atom) -> Sequence[int]:
        """The places of the cells that meet a criterion of COUNTIF."""
        relation, value = _read_criterion(criterion, among_numbers=float in self.kinds)
        if relation in _ORDERS:
            if bool in self.kinds and type(value) is float:
                boolean_is_a_number()
            if type(value) is float:
                return list(chain.from_iterable(map(self._places.__getitem__, self._beyond(relation, value))))
            holds = _ORDERS[relation]
            return [p for p in self.of_kind(type(value))[0] if holds(compare(self.cells[p], value), 0)]
        if isinstance(value, str) and value and self._spells_a_number(value):
            hosts_differ("wildcards match only text in Excel, and numbers too in LibreOffice")
        if value == "":
            equal = [*self.equal_to(None), *(() if relation else self.equal_to(""))]
        else:
            equal = list(self.equal_to(value))
        if type(value) is float and value in self._numbers_as_text:
            hosts_differ("Excel and LibreOffice disagree on whether a number typed as text meets a criterion")
            equal += self._numbers_as_text[value] if relation != "<>" else []
        if relation != "<>":
            return equal
        excluded = set(equal)
        return [place for place in range(len(self.cells)) if place not in excluded]


def _read_criterion(criterion: Atom, *, among_numbers: bool) -> tuple[str, Atom]:
    if not isinstance(criterion, str):
        if criterion is None:
            hosts_differ("the criterion is a blank cell, which Excel takes for 0 and LibreOffice may not")
        if isinstance(criterion, Fault):
            hosts_differ(f"the criterion is {criterion.code}: Excel looks for it, LibreOffice passes it on")
        return "", 0.0 if criterion is None else criterion
    relation, text = _CRITERION.findall(criterion)[0]
    if text.upper() in ("TRUE", "FALSE"):
        return relation, text.upper() == "TRUE"
    if re.fullmatch(r"#(?:N/A|DIV/0!|NAME\?|NULL!|NUM!|REF!|VALUE!)", text, re.IGNORECASE):
        hosts_differ("Excel and LibreOffice disagree on criteria that name an error")
        return relation, Fault(text.upper(), "a criterion")
    try:
        number = number_in(text)
    except Unsupported:
        # Among text alone, a label such as `2/3` or `1.2.3` finds itself, whatever date a region sees in it.
        if among_numbers or relation in _ORDERS:
            raise
        number = None
    return relation, text if number is None else number
