"""Worksheet functions: the measures of a Markov chain, its state probabilities and its symbolic matrix."""

from __future__ import annotations

import numpy as np

from xlrel.cells.chains import read_chain, state_graph
from xlrel.cells.parameters import Parameters, parameters
from xlrel.cells.symbolic import evaluated
from xlrel.cells.times import Times
from xlrel.cells.values import Grid, Result, Scalar, Value, is_nothing, line
from xlrel.errors import LimitError, located
from xlrel.functions.cache import cached_by_content
from xlrel.functions.declaration import Argument, Example, unread
from xlrel.functions.measures import TIME, declare_measures
from xlrel.functions.registry import declare
from xlrel.language import Text
from xlrel.models.markov import Chain

MAX_PROBABILITIES = 2_000_000

MATRIX = Argument(
    "matrix",
    unread,
    Text(
        "Matrice des taux, de la ligne vers la colonne, avec ou sans étiquettes, ou liste De | Vers | Taux.",
        "The matrix of rates, from row to column, with or without labels, or a From | To | Rate list.",
    ),
)
_INIT = Argument(
    "init",
    unread,
    Text(
        "Probabilités initiales, de somme 1, ou nom de l'état initial, ou table de noms et de probabilités.",
        "Initial probabilities that sum to 1, or a state's name, or a table of names and probabilities.",
    ),
)
_UP = Argument(
    "up",
    unread,
    Text(
        "1 pour chaque état de marche et 0 pour les autres, ou noms des états de marche.",
        "1 for each up state and 0 for the others, or the names of the up states.",
    ),
)

# Two units of which one is needed, and one repairer.
_PAIR: Grid = [["-", 0.002, None], [0.1, "-", 0.001], [None, 0.1, "-"]]
_START: Grid = [[1, 0, 0]]
_MODEL: tuple[Value, ...] = (_PAIR, _START, [[1, 1, 0]])


@cached_by_content(16)
def _chain(matrix: Value, init: Value, up: Value) -> Chain:
    graph, initial, works = read_chain(matrix, init, up)
    return Chain(graph.matrix(), initial, np.ones(len(initial), dtype=bool) if works is None else works)


declare_measures(
    "markov",
    "MARKOV",
    Text("d'une chaîne de Markov", "of a Markov chain"),
    [MATRIX, _INIT, _UP],
    build=_chain,
    examples={
        "R": Example((*_MODEL, 1000), 0.980951),
        "Q": Example((*_MODEL, 1000), 0.0190488),
        "A": Example((*_MODEL, 1000), 0.999804),
        "U": Example(_MODEL, 1.96040e-4),
        "UMOY": Example((*_MODEL, 1000), 1.92139e-4),
        "TAUX": Example((*_MODEL, 1000), 1.94211e-5),
        "MTTF": Example(_MODEL, 51500),
        "FREQ": Example(_MODEL, 1.96040e-5),
        "MUT": Example(_MODEL, 51000),
        "MDT": Example(_MODEL, 10),
    },
)


@declare(
    "markov",
    "MARKOV_P",
    Text(
        "Probabilité de chaque état d'une chaîne de Markov : une ligne par durée, une colonne par état.",
        "The probability of each state of a Markov chain: a row for each time, a column for each state.",
    ),
    [MATRIX, _INIT, TIME],
    Example((_PAIR, _START, "inf"), [[0.980200, 0.0196040, 1.96040e-4]]),
    array=True,
)
def state_probabilities(matrix: Value, init: Value, t: Times) -> Result:
    chain = _chain(matrix, init, None)
    with located("t"):
        cells = [cell for *_, cell in line(t.grid)] if t.grid else [0]
        if len(cells) * chain.size > MAX_PROBABILITIES:
            raise LimitError(
                f"{len(cells):,} times of {chain.size:,} states are too many; "
                f"the limit is {MAX_PROBABILITIES:,} probabilities"
            )
    rows = iter(chain.state_probabilities(t.values).tolist())
    blank: list[Scalar] = [""] * chain.size
    return [blank if is_nothing(cell) else next(rows) for cell in cells]


@declare(
    "markov",
    "MARKOV_ETATS",
    Text(
        "Noms des états d'une chaîne, sur une ligne, dans l'ordre des colonnes de MARKOV_P.",
        "The names of a chain's states, in a row, in the order of the columns of MARKOV_P.",
    ),
    [MATRIX],
    Example(([["De", "Vers", "Taux"], ["OK", "KO", 0.001]],), [["OK", "KO"]]),
    array=True,
)
def state_names(matrix: Value) -> Result:
    with located("matrix"):
        return [list(state_graph(matrix).names)]


@declare(
    "markov",
    "MARKOV_MATRICE",
    Text(
        "Matrice numérique tirée de taux écrits comme 8*A+4*Aoff. Garde la forme et les étiquettes.",
        "The numeric matrix for rates written like 8*A+4*Aoff. It keeps the shape and the labels.",
    ),
    [
        Argument(
            "symbolic",
            unread,
            Text(
                "Matrice, ou liste De | Vers | Taux, dont les taux sont des expressions.",
                "A matrix, or a From | To | Rate list, whose rates are expressions.",
            ),
        ),
        Argument(
            "parameters",
            parameters,
            Text("Deux colonnes : noms et valeurs.", "Two columns: names and values."),
        ),
    ],
    Example(([["-", "2*L"], ["1/MTTR", "-"]], [["L", 0.001], ["MTTR", 10]]), [[0, 0.002], [0.1, 0]]),
    array=True,
)
def numeric_matrix(symbolic: Value, table: Parameters) -> Result:
    with located("parameters"):
        values = table.numbers()
    with located("symbolic"):
        return evaluated(symbolic, values)
