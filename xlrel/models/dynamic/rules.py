"""How the states of one module evolve, for many states at once.

After each event the signals are evaluated, units that change mode draw their new state, and that is
repeated while it fails more units. Switching never repairs, so it ends. No time passes meanwhile.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import LimitError
from xlrel.models.automata.exploration import Moves
from xlrel.models.dynamic.circuit import Circuit
from xlrel.models.dynamic.layout import DOWN, ONLY_MODE, Layout
from xlrel.models.dynamic.merging import Merger
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.process import Flags
from xlrel.models.dynamic.signals import Signals, Values
from xlrel.models.dynamic.symmetry import Symmetry
from xlrel.models.measures import Floats

MAX_OUTCOMES = 2**18

_EVENTS_AT_ONCE = 2**15

Indexes = NDArray[np.intp]


class TooManyOutcomes(LimitError):
    """Too many draws at one instant."""


@dataclass
class Outcomes:
    """Column i of `states` comes from the event or start `origin[i]`, with probability `chance[i]`."""

    states: Rows
    chance: Floats
    origin: Indexes

    @classmethod
    def certain(cls, states: Rows) -> Outcomes:
        return cls(states, np.ones(states.shape[1]), np.arange(states.shape[1]))

    def branch(self, row: int, columns: Indexes, chances: Floats) -> Indexes:
        """Give `row` of these columns each value that has a chance. Returns the source of each new column."""
        which, values = np.nonzero(chances)
        first = np.diff(which, prepend=-1) > 0
        copied = columns[which[~first]]
        width = len(self.chance)
        if width + len(copied) > MAX_OUTCOMES:
            raise TooManyOutcomes(
                f"one instant has more than {MAX_OUTCOMES:,} outcomes: too many fixed probabilities or "
                "failures on demand are tied together"
            )
        self.states = np.concatenate([self.states, self.states.take(copied, axis=1)], axis=1)
        self.chance = np.concatenate([self.chance, self.chance[copied]])
        self.origin = np.concatenate([self.origin, self.origin[copied]])
        places = np.where(first, columns[which], width + np.cumsum(~first) - 1)
        self.states[row, places] = values
        self.chance[places] *= chances[which, values]
        return copied


class Rules:
    """Unless `lumped` is off, identical parts lose their names, which sequences need."""

    def __init__(self, circuit: Circuit, top: int, *, lumped: bool = True) -> None:
        self.layout = Layout(circuit, top)
        self.signals = Signals(self.layout)
        self.merger = Merger(self.signals)
        self.symmetry = Symmetry(self.signals) if lumped else None
        self.units = list(self.layout.units.values())
        self._driven = [unit for unit in self.units if unit.mode != ONLY_MODE]
        # An event is a move of one unit from one state to another, at a rate that depends on its mode.
        self.events = [
            (unit, int(start), int(end))
            for unit in self.units
            for start, end in np.argwhere(unit.process.rates.any(axis=0))
        ]
        columns = [(unit.state, unit.mode, start, end) for unit, start, end in self.events]
        self._row, self._mode, self._start, self._end = np.array(columns, np.intp).reshape(-1, 4).T
        self._rates = np.zeros((len(self.events), max([1, *(unit.process.modes for unit in self.units)])))
        for rates, (unit, start, end) in zip(self._rates, self.events, strict=True):
            rates[: unit.process.modes] = unit.process.rates[:, start, end]

    @staticmethod
    def is_up(states: Rows) -> Flags:
        return states[DOWN] == 0

    def start(self) -> Outcomes:
        """The states at time 0. Units that run from the start are not demanded."""
        outcomes = self.drawn()
        self.merge(outcomes, self.settle(outcomes))
        return outcomes

    def drawn(self) -> Outcomes:
        """Each unit in each state that it can start in, before the system has reacted."""
        outcomes = Outcomes.certain(self.at_rest.copy())
        for unit, chances in zip(self.units, self.initial_chances, strict=True):
            columns = np.arange(len(outcomes.chance))
            outcomes.branch(unit.state, columns, np.broadcast_to(chances, (len(columns), len(chances))))
        return outcomes

    @cached_property
    def at_rest(self) -> Rows:
        """One state, with the modes of a system where everything works."""
        state = self.layout.blank()
        modes = self._modes(self.signals.evaluate(state.copy(), at_rest=True), 1)
        state[[unit.mode for unit in self._driven]] = modes
        return state

    @cached_property
    def initial_chances(self) -> list[Floats]:
        """For each unit, the chance of each of its states at time 0."""
        found = [unit.process.initial[self.at_rest[unit.mode, 0]] for unit in self.units]
        for unit, chances in zip(self.units, found, strict=True):
            if not chances.any():
                raise unit.place.error(f'the process of "{unit.name}" has no initial state in its first mode')
        return found

    def enabled(self, states: Rows) -> tuple[Indexes, Indexes, Floats]:
        """The column, the event and the rate of all that can happen."""
        event, source = np.nonzero(states[self._row] == self._start.astype(np.int8)[:, None])
        rate = self._rates[event, states[self._mode[event], source]]
        possible = np.flatnonzero(rate)
        return source[possible], event[possible], rate[possible]

    def fire(self, states: Rows, source: Indexes, event: Indexes) -> Outcomes:
        """The states just after these events, before the system has reacted."""
        outcomes = Outcomes.certain(states.take(source, axis=1))
        outcomes.states[self._row[event], outcomes.origin] = self._end[event]
        return outcomes

    def successors(self, states: Rows) -> Iterator[Moves]:
        source, event, rate = self.enabled(states)
        done, count = 0, _EVENTS_AT_ONCE
        while done < len(source):
            part = slice(done, done + count)
            outcomes = self.fire(states, source[part], event[part])
            try:
                self.merge(outcomes, self.settle(outcomes))
            except TooManyOutcomes:
                if count == 1:
                    raise
                count = max(1, count // 8)
                continue
            done += count
            yield Moves(
                source[part][outcomes.origin], rate[part][outcomes.origin] * outcomes.chance, outcomes.states
            )

    def settle(self, outcomes: Outcomes) -> Values:
        """Let the system react, and give its signals."""
        while True:
            values = self.signals.evaluate(outcomes.states)
            if not self._change_modes(outcomes, self._modes(values, len(outcomes.chance))):
                outcomes.states[DOWN] = values[self.layout.top]
                return values

    def merge(self, outcomes: Outcomes, values: Values) -> None:
        if self.merger.is_useful:
            self.merger.merge(outcomes.states, values)
        if self.symmetry is not None:
            self.symmetry.sort(outcomes.states)

    def _modes(self, values: Values, width: int) -> Rows:
        modes = np.zeros((len(self._driven), width), np.int8)
        for row, unit in zip(modes, self._driven, strict=True):
            for mode, signal in unit.drivers:
                np.maximum(row, values[signal] * np.int8(mode), out=row)
        return modes

    def _change_modes(self, outcomes: Outcomes, modes: Rows) -> bool:
        """Put every unit in its new mode, all at once. True if the state of any may have changed."""
        changed = False
        for position, unit in enumerate(self._driven):
            if unit.process.is_switched:
                old, new, state = outcomes.states[unit.mode], modes[position], outcomes.states[unit.state]
                columns = np.flatnonzero(old != new)
                chances = unit.process.switching[old[columns], new[columns], state[columns]]
                moves = np.count_nonzero(chances, axis=1) > (
                    chances[np.arange(len(columns)), state[columns]] > 0
                )
                if moves.any():
                    copied = outcomes.branch(unit.state, columns[moves], chances[moves])
                    modes = np.concatenate([modes, modes[:, copied]], axis=1)
                    changed = True
            outcomes.states[unit.mode] = modes[position]
        return changed
