"""The measures of a system whose leaves fail, and are repaired or renewed, independently."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from xlrel.errors import LimitError, RangeError
from xlrel.models.boolean import asymptotes
from xlrel.models.boolean.components import CommonCause, Component
from xlrel.models.boolean.diagram import DOWN, UP, Diagram, diagram_of
from xlrel.models.boolean.integrals import integrals, whole_integral
from xlrel.models.boolean.laws import Fixed, Law, Repairable, law_of, period_of
from xlrel.models.boolean.sensitivity import birnbaum, critical
from xlrel.models.boolean.tree import FaultTree, Gate, Kind
from xlrel.models.maintenance.calendar import MAX_RENEWALS, common_cycle
from xlrel.models.measures import NO_MEAN_DOWN_TIME, NO_MEAN_UP_TIME, Floats

_LONG_RUN = np.array([math.inf])
_UNDERFLOW = 1e-250

# Of the probabilities of the leaves and their flows, each [event, DOWN or UP, time].
Instant = Callable[[Floats, Floats], Floats]


class NeedsChain(RangeError):
    """The state at t does not tell whether the system has failed before."""


class StaticModel:
    """`laws` has one law for each of the tree's events."""

    def __init__(self, tree: FaultTree, laws: Sequence[Law]) -> None:
        self.tree = tree
        self.laws = list(laws)
        self.pace = max((law.pace for law in self.laws), default=0.0)
        # The pace of what each period renews.
        self.periods: dict[float, float] = {}
        for law in self.laws:
            if period := period_of(law):
                self.periods[period] = max(self.periods.get(period, 0.0), law.pace)

    @cached_property
    def diagram(self) -> Diagram:
        return diagram_of(self.tree)

    @cached_property
    def is_monotone(self) -> bool:
        """Whether no failure in the course of time can bring the system back up."""
        return self._never_mended_by([event for event, law in enumerate(self.laws) if law.pace])

    @cached_property
    def is_coherent(self) -> bool:
        """Whether no failure at all can."""
        return self._never_mended_by(list(range(len(self.laws))))

    def _never_mended_by(self, events: list[int]) -> bool:
        if self.tree.negated.isdisjoint(events):
            return True
        possible = self.events(np.zeros(1)) > 0
        possible[events] = True
        return not critical(self.diagram, self.diagram.probabilities(possible))[1][events].any()

    def events(self, times: Floats) -> Floats:
        """The probabilities of the leaves, as [event, DOWN or UP, time]."""
        return self._leaves(times)[0]

    def reliability(self, times: Floats) -> Floats:
        self._refuse_returns()
        return self.availability(times)

    def unreliability(self, times: Floats) -> Floats:
        self._refuse_returns()
        return self.unavailability(times)

    def availability(self, times: Floats) -> Floats:
        return np.minimum(self._at(self._side(UP), times), 1.0)

    def unavailability(self, times: Floats) -> Floats:
        return np.minimum(self._at(self._side(DOWN), times), 1.0)

    def mean_unavailability(self, times: Floats) -> Floats:
        results = np.empty(len(times))
        spans = (times > 0) & np.isfinite(times) & bool(self.pace)
        results[~spans] = self.unavailability(times[~spans])
        if spans.any():
            results[spans] = self._time_down(times[spans]) / times[spans]
        return np.minimum(results, 1.0)

    def failure_rate(self, times: Floats) -> Floats:
        self._refuse_returns()
        up = self.availability(times)
        rates = np.zeros(len(times))
        final = np.isinf(times)
        late = (up < _UNDERFLOW) & ~final
        # A Weibull law of shape below 1 starts with an infinite rate, which redundancy may tame.
        sudden = (times == 0) & np.isinf(self._leaves(np.zeros(1))[1]).any() & ~late
        usual = ~(final | late | sudden)
        rates[usual] = self._at(self._failure_flow, times[usual]) / up[usual]
        if late.any():
            batches = self.diagram.batches(late.sum())
            found = [asymptotes.late_rate(self.diagram, self.laws, times[late][part]) for part in batches]
            rates[late] = np.concatenate(found)
        if sudden.any():
            order, coefficient = asymptotes.short_time(self.diagram, self.laws)
            rates[sudden] = 0.0 if order > 1 else coefficient if order == 1 else math.inf
        if (final & (up == 0)).any():
            rates[final] = asymptotes.final_rate(self.diagram, self.laws)
        if not np.isfinite(rates).all():
            when = times[~np.isfinite(rates)][0]
            raise RangeError(f"the failure rate is infinite at t = {when:g}, or the system is surely down")
        return rates

    def mttf(self) -> float:
        if self.reliability(_LONG_RUN)[0] > 0:
            return math.inf
        return whole_integral(self.availability, self.pace) if self.pace else 0.0

    def failure_frequency(self) -> float:
        if self.periods and not self.is_monotone:
            raise RangeError("a test could stop this system (NON or XOR), so its frequency is not computed")
        return float(self._at(self._failure_flow, _LONG_RUN)[0])

    def mean_up_time(self) -> float:
        return self._mean_stay(UP, NO_MEAN_UP_TIME)

    def mean_down_time(self) -> float:
        return self._mean_stay(DOWN, NO_MEAN_DOWN_TIME)

    def _mean_stay(self, side: int, undefined: str) -> float:
        share, frequency = float(self._at(self._side(side), _LONG_RUN)[0]), self.failure_frequency()
        if not share:
            raise RangeError(undefined)
        return share / frequency if frequency else math.inf

    def _refuse_returns(self) -> None:
        if any(law.repaired for law in self.laws) or not self.is_monotone:
            raise NeedsChain("this system can come back up, so its first failure needs a Markov chain")

    def _leaves(self, times: Floats, tested_times: Floats | None = None) -> tuple[Floats, Floats]:
        leaves = np.zeros((2, len(self.laws), 2, len(times)))
        for event, law in enumerate(self.laws):
            if isinstance(law, Fixed):
                leaves[0, event] = (law.down,), (law.up,)
            else:
                state = law.state(tested_times if tested_times is not None and period_of(law) else times)
                leaves[:, event] = (state.down, state.up), (state.failing, state.mending)
        return leaves[0], leaves[1]

    def _side(self, side: int) -> Instant:
        return lambda events, _: self.diagram.probabilities(events)[self.diagram.top, side]

    def _failure_flow(self, events: Floats, flows: Floats) -> Floats:
        """Each leaf's flow times the chance that it stops the system: a sum of positive terms."""
        values = self.diagram.probabilities(events)
        if self.is_monotone:
            return (birnbaum(self.diagram, values, flows[:, DOWN]) * flows[:, DOWN]).sum(axis=0)
        stops, restarts = critical(self.diagram, values)
        return (stops * flows[:, DOWN] + restarts * flows[:, UP]).sum(axis=0)

    def _curve(self, instant: Instant, times: Floats, *, settled: bool = False) -> Floats:
        """When `settled`, the times are those of the tested leaves, and the others are in their long run."""
        results = np.empty(len(times))
        for batch in self.diagram.batches(len(times)):
            now = times[batch]
            results[batch] = instant(*self._leaves(now + math.inf if settled else now, now))
        return results

    def _at(self, instant: Instant, times: Floats) -> Floats:
        """With periodic tests nothing settles, so the long run is the mean over a cycle."""
        final = np.isinf(times)
        if not (self.periods and final.any()):
            return self._curve(instant, times)
        cycle = common_cycle(list(self.periods))
        if cycle is None:
            raise LimitError(f"the periods have no common multiple within {MAX_RENEWALS:,} tests: round them")
        results = np.empty(len(times))
        results[~final] = self._curve(instant, times[~final])
        total = integrals(lambda t: self._curve(instant, t, settled=True), np.array([cycle]), 0, self.periods)
        results[final] = total[0] / cycle
        return results

    def _time_down(self, times: Floats) -> Floats:
        """Once the repaired leaves have settled, every cycle of tests is like the one before."""
        untested = [law for law in self.laws if law.pace and not period_of(law)]
        cycle = common_cycle(list(self.periods)) if self.periods else None
        if cycle is None or not all(isinstance(law, Repairable) for law in untested):
            return integrals(self.unavailability, times, self.pace, self.periods)
        first = max((math.ceil(min(100 / law.pace, times.max()) / cycle) for law in untested), default=0)
        skipped = np.maximum(times // cycle - first, 0)
        ends = np.maximum(times - skipped * cycle, 0)
        if not skipped.any():
            return integrals(self.unavailability, ends, self.pace, self.periods)
        ends = np.append(ends, [first * cycle, (first + 1) * cycle])
        totals = integrals(self.unavailability, ends, self.pace, self.periods)
        return totals[:-2] + skipped * (totals[-1] - totals[-2])


def static_model(
    tree: FaultTree, components: Sequence[Component], common_causes: Sequence[CommonCause] = ()
) -> StaticModel:
    """`components` has one for each event. A common cause becomes one more event, after the others."""
    members = {component.name: event for event, component in enumerate(components)}
    leaves, cause_of = list(components), {}
    for group in common_causes:
        for event in (events := [members[name] for name in group.members if name in members]):
            leaves[event], common = group.split(components[event])
            cause_of[event] = len(leaves)
        if events:
            leaves.append(common)
    if cause_of:
        either = {event: node for node, event in enumerate(cause_of, len(leaves))}
        shift = len(leaves) + len(either) - len(components)

        def moved(node: int) -> int:
            return either.get(node, node) if tree.is_event(node) else node + shift

        gates = [Gate("", Kind.OR, pair) for pair in cause_of.items()]
        gates += [gate._replace(inputs=tuple(map(moved, gate.inputs))) for gate in tree.gates]
        names = (*tree.events, *(leaf.name for leaf in leaves[len(components) :]))
        tree = FaultTree(names, tuple(gates), moved(tree.top), tree.ordered)
    return StaticModel(tree, [law_of(leaf) for leaf in leaves])
