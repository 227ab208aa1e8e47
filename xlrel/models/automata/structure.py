"""A network as automata: small groups of variables, each with the local states that it can take."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from xlrel.errors import LimitError
from xlrel.models.automata.network import Event, Network
from xlrel.models.automata.packing import Flags, Indexes, States
from xlrel.models.automata.terms import Term, Values, conjuncts

# Variables that work together are grouped while their values have at most this many combinations.
MAX_GROUP = 1024
MAX_LOCAL_STATES = 100_000

_MOST_FACTORS = 64


class NoStructure(LimitError):
    """A network that a method cannot take apart. The message says why."""


def factors(event: Event) -> list[tuple[Term, int]]:
    """Terms whose product is the event's rate, each with its power: 1, -1, or 0 for a condition."""
    found = [(term, 0) for term in conjuncts(event.condition)]
    pending = [(event.rate, 1)]
    while pending:
        term, power = pending.pop()
        if term.operator not in ("*", "/") or len(found) + len(pending) > _MOST_FACTORS:
            found.append((term, power))
        elif term.operator == "*":
            pending += [(operand, power) for operand in term.operands]
        else:
            pending += [(term.operands[0], power), (term.operands[1], -power)]
    return found


@dataclass(frozen=True)
class Automaton:
    """`states` has a row for each of `variables` and a column for each local state, in ascending order."""

    variables: tuple[int, ...]
    sizes: tuple[int, ...]
    states: States

    def __len__(self) -> int:
        return self.states.shape[1]

    @cached_property
    def _values(self) -> Values:
        return Values(dict(zip(self.variables, self.states, strict=True)))

    @cached_property
    def _numbers(self) -> Indexes:
        numbers = np.full(self.sizes, -1)
        numbers[tuple(self.states)] = np.arange(len(self))
        return numbers

    def knows(self, term: Term) -> bool:
        return term.variables.issubset(self.variables)

    def table(self, term: Term) -> Any:
        """The value in each local state of a term that uses no other variable."""
        return np.broadcast_to(self._values(term), len(self))

    def locate(self, states: States) -> Indexes:
        """The local state of whole states, or -1."""
        return self._numbers[tuple(states[list(self.variables)])]

    def changed_by(self, event: Event) -> bool:
        return not event.effects.keys().isdisjoint(self.variables)

    def allows(self, event: Event) -> Flags:
        """Where nothing in this automaton stops the event."""
        allowed = np.ones(len(self), bool)
        for term, power in factors(event):
            if power >= 0 and self.knows(term):
                allowed &= self.table(term) != 0
        return allowed

    def targets(self, event: Event) -> Indexes | None:
        """Where the event leads from each local state: -1 if out of range, None if others have a say."""
        after = self.states.astype(np.float64)
        for row, variable in enumerate(self.variables):
            if variable in event.effects:
                if not self.knows(event.effects[variable]):
                    return None
                after[row] = self.table(event.effects[variable])
        inside = ((after >= 0) & (after < np.array(self.sizes)[:, None]) & (after == np.floor(after))).all(0)
        return np.where(inside, self._numbers[tuple(np.where(inside, after, 0).astype(np.intp))], -1)

    def graph(self, events: Iterable[Event]) -> sparse.csr_array:
        """The local moves that these events may make, whatever the other automata do."""
        pairs = [np.empty((2, 0), np.intp)]
        for event in filter(self.changed_by, events):
            targets = self.targets(event)
            if targets is not None:
                sources = np.flatnonzero(self.allows(event) & (targets >= 0))
                pairs.append(np.array([sources, targets[sources]]))
        rows, columns = np.concatenate(pairs, axis=1)
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(self), len(self)))

    def only(self, kept: Flags | Indexes) -> Automaton:
        return Automaton(self.variables, self.sizes, self.states[:, kept])


def automata(network: Network) -> list[Automaton]:
    """Every reachable state of the network is a combination of their local states."""
    return [_automaton(network, variables) for variables in _groups(network)]


def _automaton(network: Network, variables: tuple[int, ...]) -> Automaton:
    sizes = tuple(network.sizes[variable] for variable in variables)
    if math.prod(sizes) > MAX_LOCAL_STATES:
        raise NoStructure(f"{network.names[variables[0]]} has more than {MAX_LOCAL_STATES:,} values")
    whole = Automaton(variables, sizes, np.indices(sizes).reshape(len(sizes), -1))
    if any(whole.targets(event) is None for event in filter(whole.changed_by, network.events)):
        return whole
    first = whole.locate(network.initial)[0]
    reached = csgraph.breadth_first_order(whole.graph(network.events), first, return_predecessors=False)
    return whole.only(np.sort(reached))


def _groups(network: Network) -> list[tuple[int, ...]]:
    group = {variable: frozenset({variable}) for variable in range(len(network.sizes))}
    for _, _, tie in sorted({(rank, len(tie), tuple(sorted(tie))) for rank, tie in _ties(network)}):
        joined = frozenset[int]().union(*(group[variable] for variable in tie))
        if math.prod(network.sizes[variable] for variable in joined) <= MAX_GROUP:
            group.update(dict.fromkeys(joined, joined))
    return sorted({tuple(sorted(variables)) for variables in group.values()})


def _ties(network: Network) -> Iterator[tuple[int, frozenset[int]]]:
    """Variables that belong together, with a rank that is lowest for the closest."""
    for event in network.events:
        for variable, term in event.effects.items():
            yield 0, term.variables | {variable}
        for term, _ in factors(event):
            if not term.variables.isdisjoint(event.effects):
                yield 1, term.variables
        yield 1, frozenset(event.effects)
