"""The Markov functions as ordinary formulas, for `xlrel share`. Numbers stay live; names and layout are pinned."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from xlrel.cells import numbers
from xlrel.cells.chains import StateGraph, read_chain
from xlrel.cells.expressions import expression
from xlrel.cells.matrices import Layout
from xlrel.cells.parameters import Parameters, parameters
from xlrel.cells.state_graphs import SUM_TOLERANCE, transition_table
from xlrel.cells.symbolic import evaluated, symbolic_cells
from xlrel.cells.tables import Table
from xlrel.cells.times import time
from xlrel.cells.values import Value, is_absent, is_nothing
from xlrel.formats.formulas.areas import Place
from xlrel.models.expression import Operation
from xlrel.models.measures import Floats
from xlrel.sharing import chains
from xlrel.sharing.chains import Chain
from xlrel.sharing.expressions import as_formula
from xlrel.sharing.operands import NON_NEGATIVE, NOTHING, PROBABILITY, Domain, Operand, is_plain, read_now
from xlrel.sharing.spelling import is_blank_or_dash, literal
from xlrel.sharing.translations import Formulas, NotPortable, translates
from xlrel.sharing.workings import Block, Workings

_ANY_NUMBER = Domain(numbers.number, "TRUE")
_RATE = Domain(numbers.rate, f"({{0}}>=0)*({{0}}<={literal(numbers.MAX_RATE)})")
_FLAG = Domain(numbers.flag, "OR({0}=0,{0}=1)")
_TOLERANCE = literal(SUM_TOLERANCE)


def _chain(work: Workings, matrix: Operand, init: Operand, up: Operand | None) -> Chain:
    graph, initial, works = read_chain(matrix.value, init.value, None if up is None else up.value)
    chains.refuse_large(len(initial))
    table = transition_table(matrix.value)
    if table is not None:
        rates = _listed_rates(work, matrix, graph, table)
    else:
        assert graph.layout is not None
        rates = _matrix_rates(work, matrix, graph.layout)
    start = _initial(work, init, graph, initial)
    if up is None or works is None:
        return Chain(work, rates, start, work.constants("up states", [[1.0]] * len(initial)))
    return Chain(work, rates, start, _up(work, up, graph, works.astype(float)))


def _matrix_rates(work: Workings, matrix: Operand, layout: Layout) -> Block:
    matrix.pin(set(layout.places()))
    size = layout.size
    if all(is_plain(matrix.values[row][column]) for row, column in layout.places()):
        whole = work.array("matrix", matrix.checked_range("TRUE", matrix.text), matrix.height, matrix.width)
        given = whole.part(layout.top, layout.left, size, size)
    else:
        cells = [matrix.checked(place, _ANY_NUMBER, "0") for place in layout.places()]
        given = work.grid("matrix", [cells[start : start + size] for start in range(0, len(cells), size)])
    off_diagonal = f"IF({_RATE.holds.format(given)},{given},#NUM!)"
    rates = work.array("rates", f"IF({chains.identity(work, size)}=1,0,{off_diagonal})", size, size)
    sums = [(given.at(state, state), f"SUM({rates.row(state)})") for state in range(size)]
    balanced = [f"IF(OR({own}=0,ABS({own}+{out})<={_TOLERANCE}*{out}),0,#NUM!)" for own, out in sums]
    work.require(work.column("the diagonal is 0 or minus the row's sum", balanced))
    return rates


def _listed_rates(work: Workings, matrix: Operand, graph: StateGraph, table: Table) -> Block:
    column, size = table.indexes["rate"][0], len(graph.names)
    pairs = {row.number - 1: (graph.index(row.cell("from")), graph.index(row.cell("to"))) for row in table}
    moves = {row: pair for row, pair in pairs.items() if pair[0] != pair[1]}
    if not moves:
        raise NotPortable("aucune transition", "no transition")
    known = {indexes[0] for indexes in table.indexes.values()}
    comments = {place for place in matrix.places() if place[0] >= min(pairs) and place[1] not in known}
    matrix.pin(comments | {(row, column) for row in moves})
    given = matrix.keep([matrix.checked((row, column), _RATE) for row in moves])
    terms: list[Formulas] = [[[] for _ in range(size)] for _ in range(size)]
    for (source, target), cell in zip(moves.values(), given.flat(), strict=True):
        terms[source][target].append(f"{cell}*{literal(table.factors['rate'])}")
    return work.grid("rates", [["+".join(cells) or "0" for cells in row] for row in terms])


def _vector(
    operand: Operand, graph: StateGraph, read: Callable[[Value], float], meant: Floats
) -> list[Place]:
    """The cell of each state, if the argument is such a vector. One that names states is pinned instead."""
    places, found = operand.places(), []
    if not graph.is_list and 1 in (operand.height, operand.width):
        cells = [operand.values[row][column] for row, column in places]
        given = [0.0 if is_nothing(cell) else read_now(read, cell) for cell in cells]
        first = int(given[0] is None)
        entries = given[first : first + len(meant)]
        if len(entries) == len(meant) and None not in entries and np.allclose(entries, meant, atol=0):
            found = places[first : first + len(meant)]
    operand.pin(set(found))
    return found


def _initial(work: Workings, init: Operand, graph: StateGraph, today: Floats) -> Block:
    places = _vector(init, graph, numbers.probability, today)
    if not places:
        return work.constants("start", [today.tolist()])
    given = init.keep([init.checked(place, PROBABILITY, "0") for place in places])
    work.check("init sums to 1", f"ABS(SUM({given})-1)<={_TOLERANCE}", "#NUM!")
    return work.row("start", [f"{cell}/SUM({given})" for cell in given.flat()])


def _up(work: Workings, up: Operand, graph: StateGraph, today: Floats) -> Block:
    places = _vector(up, graph, numbers.flag, today)
    if not places:
        return work.constants("up states", [[flag] for flag in today.tolist()])
    given = up.keep(
        [
            f"IF(ISLOGICAL({up.at(*at)}),IF({up.at(*at)},1,0),{up.checked(at, _FLAG, NOTHING)})"
            for at in places
        ]
    )
    work.check("up holds a number", f"COUNT({given})>0", "#VALUE!")
    return work.column("up states", [f"N({cell})" for cell in given.flat()])


def _over_time(
    measure: Callable[[Chain, list[str]], list[str]],
    work: Workings,
    matrix: Operand,
    init: Operand,
    up: Operand,
    t: Operand,
) -> Formulas:
    chain = _chain(work, matrix, init, up)
    if measure in _LONG_RUN and (is_absent(t.value) or read_now(time, t.value) == math.inf):
        t.pin()
        return [[_LONG_RUN[measure].format(*chain.cycle())]]
    given = t.some(NON_NEGATIVE)
    return t.shaped(given, measure(chain, t.each(given)))


def _per_cycle(formula: str, work: Workings, matrix: Operand, init: Operand, up: Operand) -> Formulas:
    return [[formula.format(*_chain(work, matrix, init, up).cycle())]]


# Formulas of the up time, the down time and the failures of a cycle.
_LONG_RUN = {
    Chain.availability: "IF({1}<{0},1-{1}/({0}+{1}),{0}/({0}+{1}))",
    Chain.unavailability: "{1}/({0}+{1})",
    Chain.mean_unavailability: "{1}/({0}+{1})",
}

translates("MARKOV_R")(partial(_over_time, Chain.reliability))
translates("MARKOV_Q")(partial(_over_time, Chain.unreliability))
translates("MARKOV_A")(partial(_over_time, Chain.availability))
translates("MARKOV_U")(partial(_over_time, Chain.unavailability))
translates("MARKOV_UMOY")(partial(_over_time, Chain.mean_unavailability))
translates("MARKOV_TAUX")(partial(_over_time, Chain.failure_rate))
translates("MARKOV_FREQ")(partial(_per_cycle, "{2}/({0}+{1})"))
translates("MARKOV_MUT")(partial(_per_cycle, "IF({2}>0,{0}/{2},#NUM!)"))
translates("MARKOV_MDT")(partial(_per_cycle, "IF({2}>0,{1}/{2},#NUM!)"))


@translates("MARKOV_MTTF")
def mttf(work: Workings, matrix: Operand, init: Operand, up: Operand) -> Formulas:
    return [[_chain(work, matrix, init, up).mttf()]]


@translates("MARKOV_P")
def state_probabilities(work: Workings, matrix: Operand, init: Operand, t: Operand) -> Formulas:
    chain = _chain(work, matrix, init, None)
    if read_now(time, t.value) == math.inf:
        t.pin()
        return [chain.long_run_probabilities()]
    given = t.some(NON_NEGATIVE)
    rows = zip(given.flat(), chain.probabilities(t.each(given)).cells(), strict=True)
    return [[f'IF({when}="","",{cell})' for cell in row] for when, row in rows]


@translates("MARKOV_MATRICE")
def numeric_matrix(work: Workings, symbolic: Operand, table: Operand) -> Block:
    known = parameters(table.value)
    result = [list(map(literal, row)) for row in evaluated(symbolic.value, known.numbers())]
    cell_of = _parameter_cells(work, table, known)
    places = symbolic_cells(symbolic.value, known.names)
    symbolic.pin(set(places))
    top, left = places[0]
    is_matrix = transition_table(symbolic.value) is None and len(places) == (places[-1][0] - top + 1) ** 2
    for row, column in places:
        signed = not is_matrix or row - top == column - left
        result[row][column] = _symbol(symbolic, (row, column), cell_of, blank="0", signed=signed)
    # One bad cell spoils the whole matrix, as it does in xlrel.
    matrix = work.grid("numeric matrix", result)
    work.require(matrix)
    return matrix


def _parameter_cells(work: Workings, table: Operand, known: Parameters) -> Callable[[str], str]:
    cells: dict[str, str] = {}

    def cell_of(name: str) -> str:
        return cells[known.names.spellings[known.names.index(name)]]

    table.pin({(parameter.row - 1, parameter.column - 1) for parameter in known.parameters})
    for parameter in known.in_order():
        row, column = parameter.row - 1, parameter.column - 1
        formula = _symbol(table, (row, column), cell_of, blank="#VALUE!", signed=True)
        scaled = parameter.definition
        if isinstance(scaled, Operation) and scaled != expression(table.values[row][column]):
            formula += f"*{as_formula(scaled.operands[1], cell_of)}"  # its unit, such as fit
        cells[parameter.name] = work.cell(parameter.name, formula)
    if cells:
        work.require(work.column("parameters", list(cells.values())))
    return cell_of


def _symbol(
    operand: Operand, place: Place, cell_of: Callable[[str], str], *, blank: str, signed: bool
) -> str:
    """A cell may take any number later, but no other expression than today's."""

    def in_range(value: str) -> str:
        return value if signed else f"IF({value}<0,#NUM!,{value})"

    cell, today = operand.at(*place), operand.values[place[0]][place[1]]
    otherwise = f"IF({is_blank_or_dash(cell)},{blank},#N/A)"
    if isinstance(today, str) and today not in ("", "-"):
        meant = blank if is_nothing(today) else in_range(as_formula(expression(today), cell_of))
        otherwise = f"IF(EXACT({cell},{literal(today)}),{meant},{otherwise})"
    return f"IF(ISNUMBER({cell}),{in_range(cell)},{otherwise})"
