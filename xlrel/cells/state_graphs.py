"""The states and rates of a Markov chain, from a matrix or from a `De | Vers | Taux` list."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from xlrel.cells.headers import RATE_UNITS, Column
from xlrel.cells.matrices import Layout, is_text, matrix_layout
from xlrel.cells.names import Names, fold, name
from xlrel.cells.numbers import MAX_RATE, number, parse_number, rate
from xlrel.cells.tables import Row, Table, TableForm, find_table, refuse_partial_header
from xlrel.cells.values import (
    Cell,
    CellError,
    Grid,
    Value,
    as_grid,
    describe,
    is_absent,
    is_nothing,
    unexpected,
)
from xlrel.errors import InputError, LimitError, RangeError, XlrelError
from xlrel.models.markov.graph import Indexes, Rates, from_transitions
from xlrel.models.measures import Floats

MAX_MATRIX_STATES = 2_000
MAX_TRANSITIONS = 1_048_576

# How far a typed sum may be from the true one.
SUM_TOLERANCE = 1e-9

_HEAD_ROWS = 100
# Any unit of rate but 1/h, in brackets or at the end of a text.
_OTHER_UNIT = re.compile(
    r"(\b(fits?|fpmh)|(/ ?|\bper |\bpar )(an|annee|year|yr|mois|month|j|jour|day|min|s)|\b(an|yr|j)\^?-1"
    r"|\b(1e|10\^?)-[0-9]+ ?/ ?h)( ?[)\]]|[ :]*$)"
)

TRANSITIONS = TableForm(
    "transitions",
    (
        Column("from", ("De", "From", "Origine", "Départ", "État de départ", "Depuis"), True),
        Column("to", ("Vers", "To", "Destination", "Arrivée", "État d'arrivée"), True),
        Column("rate", ("Taux", "Rate", "Taux de transition", "Transition rate", "Lambda"), True, RATE_UNITS),
    ),
)


@dataclass(frozen=True)
class StateGraph:
    """One entry for each positive rate. `layout` is None for a list."""

    states: Names
    sources: Indexes
    targets: Indexes
    rates: Floats
    layout: Layout | None = None

    @property
    def names(self) -> list[str]:
        return self.states.spellings

    @property
    def is_list(self) -> bool:
        return self.layout is None

    @property
    def labelled(self) -> bool:
        return self.layout is None or bool(self.layout.labels)

    def matrix(self) -> Rates:
        return from_transitions(self.sources, self.targets, self.rates, len(self.states))

    def has(self, cell: Cell) -> bool:
        return (
            not (is_nothing(cell) or isinstance(cell, bool | CellError))
            and self._find(name(cell)) is not None
        )

    def index(self, cell: Value) -> int:
        spelling = name(cell, "the name of a state")
        found = self._find(spelling)
        return self.states.index(spelling) if found is None else found

    def _find(self, spelling: str) -> int | None:
        found = self.states.find(spelling)
        others = self._other_names.get(fold(spelling), ()) if found is None else ()
        return next(iter(others)) if len(others) == 1 else found

    @cached_property
    def _other_names(self) -> dict[str, set[int]]:
        """A state also answers to its top label, and to each part of a label such as `Tout ok : 1`."""
        states = defaultdict(set)
        for state, labels in enumerate(self.layout.labels if self.layout else ()):
            for part in (labels[-1], *labels[0].split(":")):
                states[fold(part)].add(state)
        return states


def state_graph(value: Value, states: int | None = None) -> StateGraph:
    """Read a matrix or a list. `states` is the length of a vector that goes with it, if there is one."""
    grid = as_grid(value)
    if len(grid) > MAX_TRANSITIONS:
        raise LimitError(f"found {len(grid):,} rows; the limit is {MAX_TRANSITIONS:,}")
    head = transition_table(grid[:_HEAD_ROWS]) or transition_table(grid)
    if head is not None:
        if not head.rows:
            raise InputError("found no transition under the header")
        return _from_list(head, grid)
    layout = None
    try:
        layout = square_layout(grid, states)
        _refuse_units(grid, layout)
        return _from_matrix(grid, layout)
    except InputError:
        # The corner of a labelled matrix may well read "Taux".
        if layout is None or not (layout.top and layout.left):
            refuse_partial_header(value, [TRANSITIONS])
        raise


def transition_table(value: Value) -> Table | None:
    return find_table(value, [TRANSITIONS])


def square_layout(grid: Grid, states: int | None) -> Layout:
    if len(grid) == len(grid[0]) == 1 and is_absent(grid):
        raise InputError("found a blank, expected a square matrix or a list of transitions")
    layout = matrix_layout(grid, states)
    if layout.size > MAX_MATRIX_STATES:
        raise LimitError(
            f"found a matrix of {layout.size:,} states; the limit is {MAX_MATRIX_STATES:,}: "
            "give a list De | Vers | Taux instead"
        )
    return layout


def _refuse_units(grid: Grid, layout: Layout) -> None:
    """A title or a corner may speak of some of the rates only, so a unit there is not applied."""
    for row, cells in enumerate(grid[: layout.top], 1):
        for column, cell in enumerate(cells[: layout.left] if row == layout.top else cells, 1):
            if isinstance(cell, str) and _OTHER_UNIT.search(fold(cell)):
                raise InputError(
                    f"{describe(cell)} gives a unit, which a matrix does not convert: keep every rate and "
                    "time in one consistent unit and leave it out, or give a list De | Vers | Taux (fit)",
                    row=row,
                    column=column,
                )


def _balances(diagonal: float, total: float) -> bool:
    return diagonal == 0 or abs(diagonal + total) <= SUM_TOLERANCE * total


def matrix_graph(matrix: Floats, layout: Layout) -> StateGraph:
    """The transitions off the diagonal of a matrix that is already read."""
    sources, targets = np.nonzero(matrix - np.diag(matrix.diagonal()))
    names = [labels[0] for labels in layout.labels] or map(str, range(1, layout.size + 1))
    return StateGraph(Names("state", names), sources, targets, matrix[sources, targets], layout)


def _from_matrix(grid: Grid, layout: Layout) -> StateGraph:
    rates = np.zeros((layout.size, layout.size))
    for source in range(layout.size):
        cells = grid[layout.top + source][layout.left : layout.left + layout.size]
        target = source
        try:
            for target, cell in enumerate(cells):
                if cell is not None and target != source and not is_nothing(cell):
                    rates[source, target] = rate(cell)
            target = source
            _check_diagonal(cells[source], math.fsum(rates[source]))
        except XlrelError as error:
            error.locate(row=layout.top + source + 1, column=layout.left + target + 1)
            raise
    return matrix_graph(rates, layout)


def _check_diagonal(cell: Cell, total: float) -> None:
    if is_nothing(cell):
        return
    expected = f'a blank, "-", 0 or minus the sum of the row ({0 - total:.12g}) on the diagonal'
    if is_text(cell):
        raise InputError(unexpected(cell, expected + "; labels must fill the whole top row and left column"))
    if not _balances(number(cell, expected), total):
        raise RangeError(unexpected(cell, expected + ": the matrix holds rates, not probabilities"))


def _from_list(head: Table, grid: Grid) -> StateGraph:
    """`head` holds the first rows. Only a new name or an unusual rate goes through the table's readers."""
    states = Names("state")
    known: dict[Cell, int] = {}
    pick, factor = itemgetter(*(head.indexes[key][0] for key in ("from", "to", "rate"))), head.factors["rate"]
    sources, targets, rates, loops = [], [], [], []

    def state(cell: Value) -> int:
        return states.mention(name(cell))

    for row_number, cells in enumerate(grid[head.rows[0].number - 1 :], head.rows[0].number):
        origin, destination, value = pick(cells)
        source, target = known.get(origin), known.get(destination)
        plain = type(value) is float and 0 <= value <= MAX_RATE
        # TRUE would pass for the name 1.
        if (
            source is None
            or target is None
            or source == target
            or not plain
            or bool in (type(origin), type(destination))
        ):
            if not plain and all(map(is_nothing, (origin, destination, value))):
                continue
            row = Row(head, row_number, cells)
            if source is None or isinstance(origin, bool):
                source = known[origin] = row.read("from", state)
            if target is None or isinstance(destination, bool):
                target = known[destination] = row.read("to", state)
            if source == target:
                loops.append((row, source))
                continue
        sources.append(source)
        targets.append(target)
        rates.append(value * factor if plain else row.read("rate", rate))
    _refuse_numbers_spelt_twice(known, states)
    graph = _summed(
        states, np.array(sources, dtype=np.intp), np.array(targets, dtype=np.intp), np.array(rates)
    )
    _check_loops(loops, np.bincount(graph.sources, graph.rates, len(states)).astype(float), states)
    return graph


def _refuse_numbers_spelt_twice(known: dict[Cell, int], states: Names) -> None:
    """A spreadsheet turns 01 into 1 as it is typed, in every cell but those that are kept as text."""
    if all(isinstance(cell, str) for cell in known):
        return
    for cell, state in known.items():
        if isinstance(cell, str) and not is_text(cell):
            with suppress(RangeError):
                twin = known.get(parse_number(cell), state)
                if twin != state:
                    raise InputError(
                        f"the text {describe(cell)} and the number {states.spellings[twin]} both name states: "
                        "spell them alike if they are one state, or rename one"
                    )


def _summed(states: Names, sources: Indexes, targets: Indexes, rates: Floats) -> StateGraph:
    """Repeated rows are parallel causes of one transition, so their rates add up."""
    kept = rates > 0
    pairs, places = np.unique((sources * len(states) + targets)[kept], return_inverse=True)
    sources, targets = np.divmod(pairs, len(states))
    return StateGraph(states, sources, targets, np.bincount(places, rates[kept]).astype(float))


def _check_loops(loops: list[tuple[Row, int]], exits: Floats, states: Names) -> None:
    """A rate from a state to itself would change nothing, so it is most likely a slip in a name."""
    for row, state in loops:
        if not _balances(row.read("rate", number, 0.0), exits[state]):
            with row.at("to"):
                raise InputError(
                    f"this transition leads from {describe(states.spellings[state])} to itself, which "
                    "changes nothing: correct the name, or remove the row, or set its rate to 0"
                )
