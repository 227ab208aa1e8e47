"""Searching a row or a column."""

from __future__ import annotations

from bisect import bisect_left
from itertools import chain
from typing import Any

from xlrel.cells.values import describe
from xlrel.hosts.headless.builtins.collect import shape
from xlrel.hosts.headless.builtins.criteria import Haystack
from xlrel.hosts.headless.builtins.declaration import as_rows, builtin
from xlrel.hosts.headless.builtins.references import portion
from xlrel.hosts.headless.engine.coercion import boolean_is_a_number, compare, plain_number, sort_key
from xlrel.hosts.headless.engine.faults import (
    NOT_AVAILABLE,
    NOT_FOUND,
    REFERENCE,
    VALUE,
    Fault,
    Unsupported,
    hosts_differ,
    require,
)
from xlrel.hosts.headless.engine.grid import Range

Key = float | bool | str | None


def _line(operand: Any) -> Haystack:
    require(min(shape(operand)) == 1, "the range to search is not one row or one column", NOT_AVAILABLE)
    if isinstance(operand, Range):
        read = operand.used_rows
        return operand.sheet.remember(
            ("line", operand.area), lambda: Haystack(list(chain.from_iterable(read())))
        )
    return Haystack(list(chain.from_iterable(as_rows(operand))))


def _found(place: int | None, key: Key) -> int:
    if place is None:
        raise Fault(NOT_AVAILABLE, f"{describe(key)} {NOT_FOUND}")
    return place


def _exact(key: Key, cells: Haystack) -> int | None:
    place = None if key is None else next(iter(cells.equal_to(key)), None)
    if key is None and (cells.equal_to("") or cells.equal_to(0.0)):
        hosts_differ("Excel and LibreOffice disagree on searches for a blank")
    if key == "" and None in cells.cells[:place]:
        hosts_differ("Excel and LibreOffice disagree on whether empty text matches a blank")
    number = plain_number(key) if isinstance(key, str) and float in cells.kinds else None
    if number is not None and cells.equal_to(number):
        hosts_differ("a number typed as text finds that number in LibreOffice, and not in Excel")
    return place


def _sorted_search(key: Key, cells: Haystack, direction: int) -> int | None:
    """The last cell that does not pass the key. Hosts bisect, each in its own way, so order is needed."""
    if key is None:
        hosts_differ("Excel and LibreOffice disagree on searches for a blank")
        return None
    places, _, order = cells.of_kind(type(key))
    if {bool, float} <= {type(key), *cells.kinds} and not isinstance(key, str):
        boolean_is_a_number()
    if isinstance(key, str) and float in cells.kinds:
        hosts_differ("Excel and LibreOffice disagree on an approximate search for text among numbers")
    if isinstance(key, str) and ("*" in key or "?" in key):
        raise Unsupported("wildcards need an exact search")

    def passes(place: int) -> bool:
        return compare(cells.cells[place], key) * direction > 0

    if order == direction:
        count = bisect_left(places, True, key=passes)
        return places[count - 1] if count else None
    before = [place for place in places if not passes(place)]
    # A header that sorts after the key does no harm.
    is_split = before == places[: len(before)] or (
        isinstance(key, str) and before == places[1 : len(before) + 1]
    )
    equal = cells.equal_to(key, wildcards=False)
    if not is_split or (equal and equal[-1] != before[-1]):
        raise Unsupported(
            "an approximate search needs sorted values, and these are not: FALSE or 0 asks for an exact one"
        )
    return before[-1] if before else None


def _place(key: Key, line: Any, direction: float) -> int:
    cells = _line(line)
    place = _found(
        _sorted_search(key, cells, 1 if direction > 0 else -1) if direction else _exact(key, cells), key
    )
    found = cells.cells[place]
    # A value just past a limit belongs to its band in every host; one just short of it may not.
    if type(key) is float and type(found) is float and found != key and (found - key) * direction >= 0:
        hosts_differ(f"the search takes {key!r} for {found!r}, and hosts may not: use ROUND")
    return place


def _value(operand: Any, down: int, across: int) -> Any:
    return (
        operand.part(down, across).first() if isinstance(operand, Range) else as_rows(operand)[down][across]
    )


@builtin("MATCH", "van")
def _match(key: Key, line: Any, direction: float = 1.0) -> int:
    return _place(key, line, direction) + 1


@builtin("VLOOKUP", "vaib")
def _look_down(key: Key, table: Any, column: int, approximate: bool = True) -> Any:
    require(
        1 <= column <= shape(table)[1],
        f"the table has no column {column}",
        REFERENCE if column > 0 else VALUE,
    )
    return _value(table, _place(key, portion(table, None, 0), approximate), column - 1)


@builtin("HLOOKUP", "vaib")
def _look_across(key: Key, table: Any, row: int, approximate: bool = True) -> Any:
    require(1 <= row <= shape(table)[0], f"the table has no row {row}", REFERENCE if row > 0 else VALUE)
    return _value(table, row - 1, _place(key, portion(table, 0, None), approximate))


@builtin("LOOKUP", "vaa")
def _look_up(key: Key, table: Any, results: Any = None) -> Any:
    height, width = shape(table)
    across = width > height
    place = _place(key, portion(table, 0, None) if across else portion(table, None, 0), 1)
    if results is None:
        return _value(table, height - 1, place) if across else _value(table, place, width - 1)
    height, width = shape(results)
    if min(height, width) > 1 or place >= max(height, width):
        raise Unsupported("the results of LOOKUP are not a line as long as the one that is searched")
    return _value(results, 0, place) if width > 1 else _value(results, place, 0)


def _modern_search(key: Key, line: Any, match: int, order: int) -> int | None:
    require(min(shape(line)) == 1, "the range to search is not one row or one column", VALUE)
    require(match in (-1, 0, 1, 2) and order in (-2, -1, 1, 2), "there is no such mode", VALUE)
    cells = _line(line)
    if key is None or (abs(order) == 2 and cells.of_kind(type(key))[2] != order // 2):
        raise Unsupported("searches for a blank, and binary searches of unsorted values, are not supported")
    places = cells.equal_to(key, wildcards=match == 2)
    if not places and match in (-1, 1):
        filled = (cell for cell in cells.cells if not isinstance(cell, Fault | None))
        beyond = [cell for cell in filled if compare(cell, key) == match]
        if beyond:
            nearest = (min if match > 0 else max)(beyond, key=sort_key)
            if type(nearest) is not type(key):
                hosts_differ(
                    "the nearest value is of another type, which Excel takes and LibreOffice may not"
                )
            places = cells.equal_to(nearest, wildcards=False)
    return places[-1 if order == -1 else 0] if places else None


@builtin("XMATCH", "vai?i?")
def _modern_match(key: Key, line: Any, match: int = 0, order: int = 1) -> int:
    return _found(_modern_search(key, line, match, order), key) + 1


@builtin("XLOOKUP", "vaari?i?")
def _modern_lookup(
    key: Key, line: Any, results: Any, missing: Any = None, match: int = 0, order: int = 1
) -> Any:
    axis = 0 if shape(line)[1] == 1 else 1
    require(shape(line)[axis] == shape(results)[axis], "the ranges differ in size", VALUE)
    place = _modern_search(key, line, match, order)
    if place is None and missing is not None:
        return missing
    return portion(results, None, _found(place, key)) if axis else portion(results, _found(place, key), None)
