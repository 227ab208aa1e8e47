"""Worksheet functions: the strong stochastic order, exact lumping and lumped bounds."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from xlrel.cells.matrices import Layout, is_text
from xlrel.cells.names import Names, name
from xlrel.cells.numbers import flag, number, probability
from xlrel.cells.state_graphs import (
    MAX_MATRIX_STATES,
    StateGraph,
    matrix_graph,
    square_layout,
    state_graph,
    transition_table,
)
from xlrel.cells.state_values import by_name, check_sum, filled, in_order, is_line
from xlrel.cells.values import Grid, Value, as_grid, describe, is_nothing, line, unexpected
from xlrel.errors import InputError, LimitError, RangeError, XlrelError, located
from xlrel.functions.declaration import Argument, Example, unread
from xlrel.functions.markov import MATRIX
from xlrel.functions.registry import declare
from xlrel.language import Text
from xlrel.models.markov import lumping
from xlrel.models.markov.graph import Indexes
from xlrel.models.measures import Floats

_CLASSES = Argument(
    "classes",
    unread,
    Text(
        "Classe de chaque état. Les numéros se rangent en croissant, les noms par ordre d'apparition.",
        "The class of each state. Numbers are ranked in rising order, names in order of appearance.",
    ),
)


def _distribution(value: Value) -> Floats:
    probabilities = np.array(in_order(value, len(line(value)), probability, 0.0))
    check_sum(probabilities)
    return probabilities


@declare(
    "lumping",
    "ORDRE_ST",
    Text(
        "VRAI si p ≤st q : à partir de tout état, la queue de p ne dépasse pas celle de q.",
        "TRUE if p ≤st q: from any state on, the tail of p is no heavier than that of q.",
    ),
    [
        Argument("p", _distribution, Text("Probabilités, de somme 1.", "Probabilities that sum to 1.")),
        Argument(
            "q", _distribution, Text("Probabilités des mêmes états.", "Probabilities of the same states.")
        ),
    ],
    Example(([[0.1, 0.3, 0.4, 0.2]], [[0.1, 0.1, 0.5, 0.3]]), True),
)
def strong_order(p: Floats, q: Floats) -> bool:
    if len(p) != len(q):
        raise InputError(f"found {len(q)} cells, expected {len(p)} as in p", argument="q")
    return lumping.is_below(p, q)


@declare(
    "lumping",
    "MARKOV_AGREGE",
    Text(
        "Matrice agrégée, si l'agrégation est exacte ; sinon l'erreur nomme les deux états en cause.",
        "The lumped matrix, if lumping is exact; otherwise the error names the two states at fault.",
    ),
    [MATRIX, _CLASSES],
    Example(([["-", 0.001, 0.001], [0.1, "-", None], [0.1, None, "-"]], [[1, 2, 2]]), [[0, 0.002], [0.1, 0]]),
    array=True,
)
def lump(matrix: Value, classes: Value) -> Floats:
    with located("matrix"):
        graph, stochastic = _rates_or_probabilities(matrix, _count(classes))
    with located("classes"):
        numbers, names = _classes(classes, graph)
        try:
            result = lumping.lumped(graph.matrix(), numbers)
        except lumping.NotLumpable as clash:
            first, second = (describe(graph.names[state]) for state in clash.states)
            raise RangeError(
                f"the states {first} and {second} cannot share a class: they enter the class "
                f"{describe(names[clash.target])} at {clash.rates[0]:.15g} and at {clash.rates[1]:.15g}"
            ) from None
    if stochastic is not None:
        for index in range(len(result)):
            members = numbers == index
            result[index, index] = stochastic[members.argmax(), members].sum()
    return result


_FIVE_STATES: Grid = [
    [0.5, 0.2, 0.1, 0.2, 0],
    [0.1, 0.4, 0.4, 0, 0.1],
    [0.2, 0.1, 0.5, 0.2, 0],
    [0.1, 0, 0.1, 0.7, 0.1],
    [0, 0.2, 0.2, 0.1, 0.5],
]


@declare(
    "lumping",
    "MARKOV_BORNE",
    Text(
        "Borne agrégée et monotone, pour l'ordre fort, d'une matrice stochastique.",
        "The lumped monotone bound, in the strong order, of a stochastic matrix.",
    ),
    [
        Argument(
            "P",
            unread,
            Text(
                "Probabilités de transition : chaque ligne a pour somme 1.",
                "Transition probabilities: each row sums to 1.",
            ),
        ),
        _CLASSES,
        Argument(
            "lower",
            flag,
            Text(
                "VRAI pour la borne inférieure ; par défaut, la borne supérieure.",
                "TRUE for the lower bound; by default, the upper bound.",
            ),
            optional=True,
            default=False,
        ),
    ],
    Example((_FIVE_STATES, [[1, 1, 2, 2, 2]]), [[0.5, 0.5], [0.1, 0.9]]),
    array=True,
)
def bound(matrix: Value, classes: Value, lower: bool) -> Floats:
    with located("P"):
        layout = square_layout(as_grid(matrix), _count(classes))
        probabilities = _stochastic(as_grid(matrix), layout)
    with located("classes"):
        numbers, _ = _classes(classes, matrix_graph(probabilities, layout))
    return lumping.lumped_bound(probabilities, numbers, lower)


def _count(classes: Value) -> int | None:
    return len(filled(classes)) - _has_caption(classes) if is_line(classes) else None


def _has_caption(classes: Value) -> bool:
    """Whether a text such as `Classe :` stands before numbers."""
    texts = [is_text(cell) for *_, cell in filled(classes)]
    return len(texts) > 2 and texts[0] and not any(texts[1:])


def _stochastic(grid: Grid, layout: Layout) -> Floats:
    matrix = np.zeros((layout.size, layout.size))
    for row, column in layout.places():
        if not is_nothing(grid[row][column]):
            with located(row=row + 1, column=column + 1):
                matrix[row - layout.top, column - layout.left] = probability(grid[row][column])
    for row, probabilities in enumerate(matrix, layout.top + 1):
        with located(row=row):
            check_sum(probabilities)
    return matrix


def _rates_or_probabilities(matrix: Value, states: int | None) -> tuple[StateGraph, Floats | None]:
    """A stochastic matrix lumps under the same condition as a matrix of rates."""
    if transition_table(matrix) is None:
        layout = square_layout(as_grid(matrix), states)
        with suppress(XlrelError):
            probabilities = _stochastic(as_grid(matrix), layout)
            if probabilities.diagonal().any():
                return matrix_graph(probabilities, layout), probabilities
    return state_graph(matrix, states), None


def _classes(value: Value, graph: StateGraph) -> tuple[Indexes, list[str]]:
    """The number from 0 of each state's class, and the names of the classes."""
    size = len(graph.states)
    if graph.is_list and is_line(value):
        raise InputError(unexpected(value, "two columns: each state's name and its class"))
    if is_line(value) or not graph.labelled:
        captioned = is_line(value) and _has_caption(value) and len(filled(value)) > size
        labels = in_order(value, size + captioned, _class_name)[captioned:]
    else:
        named = by_name(value, graph, _class_name)
        for state in set(range(size)).difference(named):
            raise InputError(f"the state {describe(graph.names[state])} has no class")
        labels = [named[state] for state in range(size)]
    if any(map(is_text, labels)):
        names = Names("class")
        numbers, spellings = np.array([names.mention(label) for label in labels]), names.spellings
    else:
        ranked, numbers = np.unique([number(label) for label in labels], return_inverse=True)
        spellings = [name(float(rank)) for rank in ranked]
    if len(spellings) > MAX_MATRIX_STATES:
        raise LimitError(f"found {len(spellings):,} classes; the limit is {MAX_MATRIX_STATES:,}")
    return numbers, spellings


def _class_name(cell: Value) -> str:
    return name(cell, "the number or the name of a class")
