"""The first failure of a system under periodic maintenance, shared out among `models.maintenance`'s cases."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlrel.models.boolean.integrals import integrals
from xlrel.models.boolean.laws import Ageing, Fixed, Law, period_of
from xlrel.models.boolean.static import StaticModel
from xlrel.models.boolean.tree import FaultTree, Gate, Kind
from xlrel.models.maintenance import IndependentUnits, Maintained, RenewedTogether, Unit
from xlrel.models.maintenance.calendar import common_cycle
from xlrel.models.measures import Floats

_STATES_AT_ONCE = 4096


class MaintainedSystem:
    """A monotone system of fixed and ageing leaves. Its independent parts in series are solved apart."""

    def __init__(self, model: StaticModel) -> None:
        self.model = model
        self.groups = _in_series(model)
        self.parts = [_maintained(group) for group in self.groups]

    def reliability(self, times: Floats) -> Floats:
        return np.prod([part.reliability(times) for part in self.parts], axis=0)

    def unreliability(self, times: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.expm1(np.log1p([-part.unreliability(times) for part in self.parts]).sum(axis=0))

    def failure_rate(self, times: Floats) -> Floats:
        return np.sum([part.failure_rate(times) for part in self.parts], axis=0)

    def mttf(self) -> float:
        """Where every cycle starts afresh, the uptime of one over the chance of failing in it."""
        if len(self.parts) == 1:
            return self.parts[0].mttf()
        cycle = common_cycle(list(self.model.periods))
        if cycle is None or not all(map(_starts_afresh, self.groups)):
            return _maintained(self.model).mttf()
        end = np.array([cycle])
        lost = float(self.unreliability(end)[0])
        uptime = float(integrals(self.reliability, end, self.model.pace, self.model.periods)[0])
        return uptime / lost if lost else math.inf


def _starts_afresh(group: StaticModel) -> bool:
    """Every leaf is renewed or certain, or the group is a plain series of constant rates."""
    if all(period_of(law) or _is_certain(law) for law in group.laws):
        return not group.unavailability(np.zeros(1))[0]
    constant = all(isinstance(law, Ageing) and law.shape == 1 for law in group.laws)
    return constant and all(gate.kind is Kind.OR for gate in group.tree.gates)


def _is_certain(law: Law) -> bool:
    return isinstance(law, Fixed) and 0 in (law.down, law.up)


def _periods(laws: Sequence[Law]) -> set[float | None]:
    return {period_of(law) for law in laws if not _is_certain(law)} or {None}


def _maintained(model: StaticModel) -> Maintained | StaticModel:
    periods = _periods(model.laws)
    if periods == {None}:
        return model
    if len(periods) == 1 and not model.unavailability(np.zeros(1))[0]:
        laws = [replace(law, period=None) if isinstance(law, Ageing) else law for law in model.laws]
        return Maintained(RenewedTogether(StaticModel(model.tree, laws), next(iter(model.periods))))
    uncertain = [event for event, law in enumerate(model.laws) if not _is_certain(law)]
    certain = model.events(np.zeros(1))[:, 0] == 1

    def is_up(failed: np.ndarray) -> np.ndarray:
        up = np.empty(len(failed), dtype=bool)
        for start in range(0, len(failed), _STATES_AT_ONCE):
            batch = slice(start, start + _STATES_AT_ONCE)
            events = np.repeat(certain, len(up[batch]), axis=1)
            events[uncertain] = failed[batch].T
            up[batch] = ~model.tree.states(events)[model.tree.top]
        return up

    return Maintained(IndependentUnits([_unit(model.laws[event]) for event in uncertain], is_up))


def _unit(law: Law) -> Unit:
    if isinstance(law, Ageing):
        return Unit(law.rate, law.period or math.inf, law.shape)
    assert isinstance(law, Fixed)
    return Unit(0.0, failed_at_start=law.down)


def _in_series(model: StaticModel) -> list[StaticModel]:
    """Parts that share no event. Those renewed at one and the same period, or never, stay together."""
    tree = model.tree
    independent: list[tuple[set[int], list[int]]] = []
    for branch in _branches(tree):
        events, branches = set(filter(tree.is_event, tree.below(branch))), [branch]
        for shared in [part for part in independent if not events.isdisjoint(part[0])]:
            independent.remove(shared)
            events, branches = events | shared[0], branches + shared[1]
        independent.append((events, branches))
    groups: dict[object, list[int]] = defaultdict(list)
    for index, (events, branches) in enumerate(independent):
        periods = _periods([model.laws[event] for event in events])
        groups[frozenset(periods) if len(periods) == 1 else index] += branches
    parts = []
    for branches in groups.values():
        joined = replace(tree, gates=(*tree.gates, Gate("", Kind.OR, tuple(branches))))
        part, old_events = joined.part(len(tree))
        parts.append(StaticModel(part, [model.laws[event] for event in old_events]))
    return parts or [model]


def _branches(tree: FaultTree) -> list[int]:
    """The nodes of which any one fails the top, through OR gates."""
    seen, branches, pending = {tree.top}, [], [tree.top]
    while pending:
        node = pending.pop()
        gate = None if tree.is_event(node) else tree.gate(node)
        if gate is not None and (gate.kind is Kind.OR or (gate.kind is Kind.VOTE and gate.least == 1)):
            fresh = [used for used in dict.fromkeys(gate.inputs) if used not in seen]
            seen.update(fresh)
            pending += fresh
        else:
            branches.append(node)
    return branches
