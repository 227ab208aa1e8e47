"""The measures of a dynamic system: Markov chains for its modules, a decision diagram for the rest."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from xlrel.errors import RangeError
from xlrel.models.automata.exploration import StateSpace, explore
from xlrel.models.boolean.laws import Law, State, law_of
from xlrel.models.boolean.periodic import MaintainedSystem
from xlrel.models.boolean.static import StaticModel
from xlrel.models.boolean.tree import Kind
from xlrel.models.dynamic.circuit import Circuit
from xlrel.models.dynamic.graphs import reached
from xlrel.models.dynamic.rules import Rules
from xlrel.models.dynamic.splitting import split
from xlrel.models.dynamic.tested import InSeries, tested_part
from xlrel.models.measures import Floats, Measures

MAX_STATES = 1_000_000


def state_space(rules: Rules, *, first_failure: bool, advice: str = ": use SYSTEME_SIM") -> StateSpace:
    start = rules.start()
    return explore(
        rules.layout.sizes,
        start.states,
        start.chance,
        rules.successors,
        rules.is_up,
        merge_down=first_failure,
        max_states=MAX_STATES,
        advice=f" where {len(rules.units)} components are tied together{advice}",
    )


class ModuleLaw:
    """A module's chain as one event of a static tree."""

    def __init__(self, space: StateSpace, repaired: bool) -> None:
        self.repaired = repaired
        self.pace = float(space.rates.sum(axis=1).max())
        self._chain = space.chain()
        up, down = space.up * 1.0, ~space.up * 1.0
        self._rewards = np.column_stack([up, down, space.rates @ down * up, space.rates @ up * down])

    def state(self, times: Floats) -> State:
        up, down, failing, mending = self._chain.expectations(times, self._rewards).T
        return State(np.minimum(up, 1.0), np.minimum(down, 1.0), failing, mending)


class DynamicSystem:
    """Implements `Measures` for the signal `top`. Each chain is built when a measure first needs it."""

    def __init__(self, circuit: Circuit, top: int) -> None:
        self.circuit, self.top = circuit, top

    @property
    def depends_on_time(self) -> bool:
        units = (self.circuit.nodes[node].unit for node in reached([self.top], self.circuit.influences))
        return any(unit.process is None or unit.process.rates.any() for unit in units if unit is not None)

    def reliability(self, times: Floats) -> Floats:
        return self._until_failure.reliability(times)

    def unreliability(self, times: Floats) -> Floats:
        return self._until_failure.unreliability(times)

    def failure_rate(self, times: Floats) -> Floats:
        model = self._until_failure
        try:
            return model.failure_rate(times)
        except RangeError:
            if not isinstance(model, StaticModel) or not any(
                isinstance(law, ModuleLaw) for law in model.laws
            ):
                raise
        # Once failure is all but certain, only a chain can tell the rate. Rates in series add up.
        circuit, tree, leaves = split(self.circuit, self.top, first_failure=True)
        if all(gate.kind is Kind.OR for gate in tree.gates):
            return np.sum([DynamicSystem(circuit, leaf).failure_rate(times) for leaf in leaves], axis=0)
        return state_space(Rules(self.circuit, self.top), first_failure=True).chain().failure_rate(times)

    def mttf(self) -> float:
        return self._until_failure.mttf()

    def availability(self, times: Floats) -> Floats:
        return self._with_repairs.availability(times)

    def unavailability(self, times: Floats) -> Floats:
        return self._with_repairs.unavailability(times)

    def mean_unavailability(self, times: Floats) -> Floats:
        return self._with_repairs.mean_unavailability(times)

    def failure_frequency(self) -> float:
        return self._with_repairs.failure_frequency()

    def mean_up_time(self) -> float:
        return self._with_repairs.mean_up_time()

    def mean_down_time(self) -> float:
        return self._with_repairs.mean_down_time()

    @cached_property
    def _until_failure(self) -> Measures | MaintainedSystem | InSeries:
        found = tested_part(self.circuit, self.top)
        if found is None:
            return self._first_failure
        tested, circuit, rest = found
        return tested if rest is None else InSeries(tested, DynamicSystem(circuit, rest))

    @cached_property
    def _first_failure(self) -> Measures:
        return self._assembled(first_failure=True)

    @cached_property
    def _with_repairs(self) -> Measures:
        return (
            self._assembled(first_failure=False) if self.circuit.may_fall(self.top) else self._first_failure
        )

    def _assembled(self, *, first_failure: bool) -> Measures:
        circuit, tree, leaves = split(self.circuit, self.top, first_failure=first_failure)
        passes_on = all(len(gate.inputs) == 1 and gate.kind is Kind.OR for gate in tree.gates)
        if passes_on and not _is_plain(circuit, leaves[0]):
            return state_space(Rules(circuit, leaves[0]), first_failure=first_failure).chain()
        return StaticModel(tree, [_law(circuit, leaf, first_failure) for leaf in leaves])


def _is_plain(circuit: Circuit, leaf: int) -> bool:
    unit = circuit.nodes[leaf].unit
    return unit is not None and unit.plain


def _law(circuit: Circuit, leaf: int, first_failure: bool) -> Law:
    unit = circuit.nodes[leaf].unit
    if unit is not None and unit.plain and not (first_failure and unit.component.period):
        return law_of(replace(unit.component, repair_rate=0.0) if first_failure else unit.component)
    repaired = not first_failure and circuit.may_fall(leaf)
    return ModuleLaw(state_space(Rules(circuit, leaf), first_failure=not repaired), repaired)
