"""Cut sets, importance factors, bounds and truth tables, laid out as ranges."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence

import numpy as np

from xlrel.cells.structures import read_structure
from xlrel.cells.times import Times
from xlrel.cells.values import Result, Scalar, Value
from xlrel.errors import InputError, LimitError, RangeError
from xlrel.functions.system_models import System, system_of
from xlrel.language import Text
from xlrel.models.boolean.asymptotes import short_time
from xlrel.models.boolean.cutsets import minimal_sets
from xlrel.models.boolean.diagram import DOWN, UP
from xlrel.models.boolean.importance import importance
from xlrel.models.boolean.tree import FaultTree
from xlrel.models.measures import Floats

MAX_LISTED_SETS = 100_000
MAX_LISTED_NAMES = 5_000_000
MAX_TRUTH_TABLE_EVENTS = 16

EMPTY_SET = "∅"
_LONGEST_TEXT = 32_767
_IMPORTANCE_HEADER = Text(
    "Nom|Birnbaum|Criticité|Fussell-Vesely|RAW|RRW", "Name|Birnbaum|Criticality|Fussell-Vesely|RAW|RRW"
)
_TRUTH_HEADER = Text("Système|Probabilité", "System|Probability")


def _static_tree(structure: Value) -> FaultTree:
    shape = read_structure(structure)
    shape.refuse_dynamic()
    return shape.tree


def cut_count(structure: Value, max_order: int | None) -> Result:
    return minimal_sets(_static_tree(structure)).count(max_order)


def cut_sets(structure: Value, max_order: int | None) -> Result:
    return _listed(_static_tree(structure), max_order, paths=False)


def path_sets(structure: Value, max_order: int | None) -> Result:
    return _listed(_static_tree(structure), max_order, paths=True)


def _listed(tree: FaultTree, max_order: int | None, paths: bool) -> Result:
    sets = minimal_sets(tree, paths=True) if paths else minimal_sets(tree)
    count = sets.count(max_order)
    size = f"{count:,.0f}" if count < 2**53 else f"{count:.3g}" if math.isfinite(count) else "countless"
    found = f"there are {size} minimal {'path' if paths else 'cut'} sets"
    advice = "give a max_order" if max_order is None else "lower max_order"
    if not count <= MAX_LISTED_SETS:
        raise LimitError(f"{found}, and the limit of a list is {MAX_LISTED_SETS:,}: {advice}")
    named, total = [], 0
    for events in sets.listed(max_order):
        named.append(sorted(tree.events[event] for event in events))
        total += len(events)
        if total > MAX_LISTED_NAMES:
            raise LimitError(f"{found}, with more than the limit of {MAX_LISTED_NAMES:,} names: {advice}")
    texts = [", ".join(names) or EMPTY_SET for names in sorted(named, key=lambda names: (len(names), names))]
    if any(len(text) > _LONGEST_TEXT for text in texts):
        raise LimitError(f"a set takes more than the {_LONGEST_TEXT:,} characters of a cell: {advice}")
    return [[text] for text in texts or [""]]


def _events_at(system: System, t: Times | None) -> Floats:
    """The probabilities of the leaves at one time, as [event, DOWN or UP]."""
    model, times = system.static, system.times(t).values
    if len(times) > 1:
        raise InputError(f"found {len(times)} times, expected one", argument="t")
    return model.events(times)[:, :, 0]


def _in_table_order(system: System) -> list[tuple[int, str]]:
    """Each leaf with its name: the components as they are listed, then the common causes."""
    tables, names = system.tables, system.static.tree.events
    components = {event: tables.component_of(event) for event in range(len(tables.structure.events))}
    listed = sorted(components, key=lambda event: components[event].row or 0)
    return [(event, components[event].name) for event in listed] + list(enumerate(names))[len(listed) :]


def importance_table(structure: Value, components: Value, t: Times | None, more: Sequence[Value]) -> Result:
    system = system_of(structure, components, *more)
    factors = importance(system.static.tree, _events_at(system, t))
    rows: list[list[Scalar]] = [[*_IMPORTANCE_HEADER.say(system.tables.components.language).split("|")]]
    for event, spelling in _in_table_order(system):
        rows.append([spelling, *("too large" if f is None else _ratio(f[event]) for f in factors)])
    return rows


def _ratio(value: float) -> Scalar:
    return "-" if math.isnan(value) else "inf" if math.isinf(value) else value


def poincare_bounds(structure: Value, components: Value, t: Times | None, more: Sequence[Value]) -> Result:
    system = system_of(structure, components, *more)
    model = system.static
    if not model.is_coherent:
        raise InputError(
            "a failure can mend this system (NON or XOR), so its cut sets do not bound its probability",
            argument="structure",
        )
    return minimal_sets(model.tree).poincare_bounds(model.events(system.times(t).values)[:, DOWN]).tolist()


def short_times(structure: Value, components: Value, more: Sequence[Value]) -> Result:
    model = system_of(structure, components, *more).static
    order, coefficient = short_time(model.diagram, model.laws)
    if math.isinf(order):
        raise RangeError("the system cannot fail, so Q has no order")
    if coefficient < sys.float_info.min:
        raise RangeError(f"the order is {order:g}, and its coefficient is too small for a cell")
    return [[order, coefficient]]


def truth_table(structure: Value, components: Value, t: Times | None, more: Sequence[Value]) -> Result:
    system = (
        None if components is None and t is None and not more else system_of(structure, components, *more)
    )
    tree = _static_tree(structure) if system is None else system.static.tree
    count = len(tree.events)
    if count > MAX_TRUTH_TABLE_EVENTS:
        raise LimitError(
            f"the truth table of {count:,} components has 2^{count} rows; "
            f"the limit is {MAX_TRUTH_TABLE_EVENTS} components"
        )
    leaves = (
        sorted(enumerate(tree.events), key=lambda leaf: leaf[1])
        if system is None
        else _in_table_order(system)
    )
    events = [event for event, _ in leaves]
    working = np.empty((count, 2**count), dtype=bool)
    working[events] = np.indices([2] * count).reshape(count, 2**count)
    columns = [*working[events], ~tree.states(~working)[tree.top]]
    if system is not None:
        chances = _events_at(system, t)
        columns.append(np.where(working, chances[:, UP, None], chances[:, DOWN, None]).prod(axis=0))
    titles = _TRUTH_HEADER.say("fr" if system is None else system.tables.components.language).split("|")
    header = [*(spelling for _, spelling in leaves), *titles][: len(columns)]
    return [[*header], *np.array(columns, dtype=float).T.tolist()]
