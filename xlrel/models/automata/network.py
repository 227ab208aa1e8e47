"""Variables and the events that change them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from xlrel.errors import RangeError
from xlrel.models.automata.distance import distance_to_false
from xlrel.models.automata.exploration import Moves
from xlrel.models.automata.packing import Flags, Indexes, Packing, States
from xlrel.models.automata.terms import Term, Values, why_undefined
from xlrel.models.measures import Floats

_MOST_VARIABLES_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Event:
    """`effects` gives the new value of each variable that changes, from the values before the event.

    `row` and `columns` are where errors point, for the parts "condition", "rate" and "effect".
    """

    name: str
    condition: Term
    rate: Term
    effects: Mapping[int, Term]
    row: int | None = None
    columns: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Network:
    """Variable `i` runs from 0 to `sizes[i] - 1`."""

    names: tuple[str, ...]
    sizes: tuple[int, ...]
    start: tuple[int, ...]
    events: tuple[Event, ...]
    up: Term

    @cached_property
    def initial(self) -> States:
        return np.array(self.start, Packing(self.sizes).dtype)[:, None]

    def is_up(self, states: States, *, strict: bool = True) -> Flags:
        up = np.broadcast_to(Values(states)(self.up), states.shape[1])
        if strict and self.up.may_fail and np.isnan(up).any():
            state = states[:, np.isnan(up).argmax()].tolist()
            raise RangeError(f"{why_undefined(self.up, state)} in {self.describe(state)}", argument="up")
        return up != 0

    def successors(self, states: States, *, strict: bool = True) -> Iterator[Moves]:
        """The moves of each event. Unless `strict`, a move that is an error is left out instead."""
        batch = _Batch(self, states, strict)
        return (moves for event in self.events if (moves := batch.fire(event)) is not None)

    def distance(self, states: States) -> Floats:
        return distance_to_false(self.up, states)

    def describe(self, state: list[int]) -> str:
        shown = [f"{name}={value}" for name, value in zip(self.names, state, strict=True)]
        if len(shown) <= _MOST_VARIABLES_SHOWN:
            return f"the state ({', '.join(shown)})"
        moved = [text for text, value, first in zip(shown, state, self.start, strict=True) if value != first]
        return f"the state ({', '.join(moved)}, the rest as at the start)" if moved else "the initial state"


class _Batch:
    def __init__(self, network: Network, states: States, strict: bool) -> None:
        self.network = network
        self.states = states
        self.strict = strict
        self.values = Values(states)

    def fire(self, event: Event) -> Moves | None:
        holds = self.values(event.condition)
        holds = holds if holds.ndim else np.full(self.states.shape[1], holds)
        (source,) = holds.nonzero()
        if event.condition.may_fail:
            source = source[self._valid(~np.isnan(holds[source]), event, "condition", source)]
        if not source.size:
            return None
        rate = self._at(event.rate, source)
        if not rate.min() > 0:
            fires = self._valid(rate >= 0, event, "rate", source) & (rate != 0)
            source, rate = source[fires], rate[fires]
        target = self.states.take(source, axis=1)
        for variable, term in event.effects.items():
            if (
                term.operator == "constant"
                and not term.bits
                and 0 <= term.value < self.network.sizes[variable]
            ):
                target[variable] = term.value
                continue
            value = self._at(term, source)
            inside = (value >= 0) & (value < self.network.sizes[variable]) & (value == np.floor(value))
            if not self._valid(inside, event, "effect", source, variable).all():
                source, rate, target, value = source[inside], rate[inside], target[:, inside], value[inside]
            target[variable] = value
        return Moves(source, rate, target)

    def _at(self, term: Term, source: Indexes) -> Floats:
        value = self.values(term)
        return value[source] if value.ndim else np.full(len(source), value)

    def _valid(self, valid: Flags, event: Event, part: str, source: Indexes, variable: int = 0) -> Flags:
        if not self.strict or valid.all():
            return valid
        term = event.effects[variable] if part == "effect" else getattr(event, part)
        first = source[~valid][:1]
        state, value = self.states[:, first[0]].tolist(), self._at(term, first)[0]
        if np.isnan(value):
            cause = f"{why_undefined(term, state)} in the {part}"
        elif part == "rate":
            cause = f"the rate is negative ({value:.6g})"
        else:
            name, most = self.network.names[variable], self.network.sizes[variable] - 1
            shown = repr(float(value)).removesuffix(".0")
            cause = f"the effect sets {name} to {shown}, expected a whole number from 0 to {most}"
        raise RangeError(
            f'event "{event.name}" in {self.network.describe(state)}: {cause}',
            argument="events",
            row=event.row,
            column=event.columns.get(part),
        )
