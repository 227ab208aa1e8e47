"""Measures by importance sampling, on any model given by its moves.

A history is cut at its visits to a home state. Weights never span more than one cycle, so they do not
spread as the horizon grows. The long run is a ratio of means over a cycle.
"""

from __future__ import annotations

import math

import numpy as np

from xlrel.errors import RangeError
from xlrel.models.automata import effort, statistics
from xlrel.models.automata.excursions import Excursions, Sampler
from xlrel.models.automata.guides import MAX_GUIDE_TRANSITIONS, WELL_KNOWN, Count, Reward
from xlrel.models.automata.home import HomeTime, Pilot, draw_starts, finds_way_back
from xlrel.models.automata.plain import Plain
from xlrel.models.automata.process import Process
from xlrel.models.automata.region import Region, Truncation
from xlrel.models.automata.statistics import Estimate

_ONE = Estimate(1.0, 1.0, 1.0)


def simulate(process: Process, measure: str, t: float, runs: int | None, seed: int) -> Estimate:
    """`measure` is a suffix such as "Q". `t` is ignored by those that take none. See `effort` for `runs`."""
    random = np.random.default_rng(seed)
    if measure == "MTTF":
        return _Simulation(process, math.inf, True, runs, random).mttf()
    if measure in ("R", "Q", "TAUX"):
        if math.isinf(t):
            raise RangeError(f"a simulation of {measure} needs a finite time", argument="t")
        return _Simulation(process, t, True, runs, random).first_failure(measure)
    if measure in ("FREQ", "MUT", "MDT") or math.isinf(t):
        return _Simulation(process, math.inf, False, runs, random).long_run(measure)
    simulation = _Simulation(process, t, False, runs, random)
    if not t:
        down = simulation.down_at_start()
    elif measure == "UMOY":
        down = simulation.over_time("down time", at_end=False).over(Estimate(t, t, t))
    else:
        down = simulation.over_time("down time", at_end=True)
    return down.as_probability().complement() if measure == "A" else down.as_probability()


class _Simulation:
    def __init__(
        self,
        process: Process,
        horizon: float,
        until_failure: bool,
        runs: int | None,
        random: np.random.Generator,
    ) -> None:
        self.process = process
        self.horizon = horizon
        self.until_failure = until_failure
        self.runs = runs
        self.random = random
        self.pilot = Pilot(process, horizon, until_failure=until_failure)
        self.home = self.pilot.home
        if math.isinf(horizon) and not until_failure:
            self.home = self.pilot.likeliest
        self.region = Region(process, self.home, until_failure=until_failure)

    def down_at_start(self) -> Estimate:
        if self.process.draw_initial is None:
            down = float(self.process.probabilities @ ~self.process.is_up(self.process.initial))
            return Estimate(down, down, down)
        states, weights = draw_starts(self.process, self.runs or effort.USUAL_RUNS, self.random)
        return statistics.mean(weights * ~self.process.is_up(states), float(np.median(weights)))

    def first_failure(self, measure: str) -> Estimate:
        failed = self.down_at_start()
        if self.horizon and failed.lower < 1:
            failed = failed.plus(self.over_time("failures", at_end=False)).as_probability()
        if measure != "TAUX":
            return failed if measure == "Q" else failed.complement()
        if not self.horizon:
            raise RangeError("a simulation of TAUX needs a time above 0", argument="t")
        if failed.upper >= 1:
            raise RangeError("too few histories last until this time to tell their failure rate")
        return self.over_time("failures", at_end=True).over(failed.complement())

    def over_time(self, what: Reward, *, at_end: bool) -> Estimate:
        """The reward up to the horizon, or its rate there: that of the first cycle, then of the others."""
        sampler = self._sampler(what, from_home=False)
        if self._is_better_plain(sampler) and not (at_end and what == "failures"):
            return self._plain(sampler, at_end)
        opening = sampler.sample(self.runs, self.random)
        samples = opening.at(self.horizon) if at_end else opening.by(self.horizon)
        ceiling = self._ceiling(opening) * (opening.peak_density(self.horizon) if at_end else 1.0)
        first = statistics.mean(samples, ceiling or self._unseen(what, at_end))
        if self.home is None:
            return first
        cycles = (
            opening
            if self._starts_at_home()
            else self._sampler(what, from_home=True).sample(self.runs, self.random)
        )
        return (
            first.plus(self._later_cycles(cycles, at_end)) if cycles.ceiling or cycles.weight.any() else first
        )

    def mttf(self) -> Estimate:
        if self.down_at_start().lower >= 1:
            return Estimate(0.0, 0.0, 0.0)
        self._refuse_traps()
        opening = self._per_walk("up time", from_home=False)
        if self.home is None:
            return opening
        from_home = self._per_walk("up time").over(self._seen(self._per_walk("failures")))
        if self._starts_at_home():
            return from_home
        failed = self.down_at_start().plus(self._per_walk("failures", from_home=False))
        return opening.plus(failed.as_probability().complement().times(from_home))

    def long_run(self, measure: str) -> Estimate:
        self._refuse_traps()
        if measure in ("MUT", "MDT"):
            time = self._per_walk("up time" if measure == "MUT" else "down time")
            return time.over(self._seen(self._per_walk("failures")))
        up, down = self._per_walk("up time"), self._per_walk("down time")
        if measure == "FREQ":
            return self._per_walk("failures").over(up.plus(down))
        part, rest = (up, down) if measure == "A" else (down, up)
        return _ONE.over(_ONE.plus(rest.over(part)))

    def _sampler(self, what: Reward, *, from_home: bool) -> Sampler:
        count = Count(what, self.until_failure, self.home)
        sampler = Sampler(count, self.region, self.horizon, from_home=from_home)
        if math.isinf(self.horizon):
            self._refuse_closed_sets(self.region.truncation())
        return sampler

    def _is_better_plain(self, sampler: Sampler) -> bool:
        """A poor guide only spoils the count of something that is common."""
        is_common = self.pilot.often_fails or sampler.count.what == "up time"
        return is_common and sampler.solved.explained < WELL_KNOWN

    def _plain(self, sampler: Sampler, at_end: bool) -> Estimate:
        plain = Plain(self.process, sampler.count, self.horizon, from_home=sampler.from_home, at_end=at_end)
        return plain.estimate(self.runs, self.random)

    def _per_walk(self, what: Reward, *, from_home: bool = True) -> Estimate:
        sampler = self._sampler(what, from_home=from_home)
        if self._is_better_plain(sampler):
            return self._plain(sampler, at_end=False)
        found = sampler.sample(self.runs, self.random)
        unseen = 1.0 if what == "failures" else 1 / float(found.first_rate.max())
        return statistics.mean(found.weight, max(found.ceiling, float(found.weight.max())) or unseen)

    def _later_cycles(self, cycles: Excursions, at_end: bool) -> Estimate:
        """Graft the walks, less their stay at home, on plain histories wherever those are at home.

        The walks grafted on one history make one sample, so samples are independent.
        """
        assert self.home is not None
        runs = len(cycles.age)
        count = self.pilot.histories(runs)
        time = HomeTime(self.process, self.home, count, self.horizon, self.until_failure, self.random)
        hosts, age = np.arange(runs) % count, (cycles.age - cycles.first).clip(0)
        presence = (time.at if at_end else time.until)(hosts, self.horizon - age) * time.weights[hosts]
        grafts = cycles.weight * cycles.first_rate * np.exp(cycles.tilt * age.clip(max=self.horizon))
        samples = np.bincount(hosts, grafts * presence) / np.bincount(hosts)
        heaviest = self._ceiling(cycles) * float(cycles.first_rate.max()) * (1.0 if at_end else self.horizon)
        return statistics.mean(samples, heaviest / (runs // count))

    def _ceiling(self, found: Excursions) -> float:
        if found.ceiling:
            return found.ceiling * math.exp(found.tilt * self.horizon)
        return float(found.by(self.horizon).max())

    def _unseen(self, what: Reward, at_end: bool) -> float:
        """The size of one plain run that would have counted, when nothing suggests that any can."""
        return (self.horizon if what == "down time" else 1.0) / (self.horizon if at_end else 1.0)

    def _starts_at_home(self) -> bool:
        return self.process.draw_initial is None and bool((self.process.initial == self.home).all())

    def _seen(self, failures: Estimate) -> Estimate:
        if not failures.lower:
            raise RangeError("too few failures were seen to estimate a mean time: the system may never fail")
        return failures

    def _refuse_traps(self) -> None:
        """A set of states that is never left would rule the long run, however rarely it is entered."""
        self._refuse_closed_sets(self.region.grow(MAX_GUIDE_TRANSITIONS))
        if self.home is None or self.region.is_whole:
            return
        if not finds_way_back(self.process, self.home, until_failure=self.until_failure):
            raise self._trapped()

    def _refuse_closed_sets(self, part: Truncation) -> None:
        classes, allowed = part.closed_classes(), -1
        if self.region.home is not None and not self.until_failure:
            allowed = classes[part.row(self.region.home)]
        if ((classes >= 0) & (classes != allowed)).any() or not part.exits.all():
            raise self._trapped()

    def _trapped(self) -> RangeError:
        if self.until_failure:
            return RangeError("the mean time is infinite or out of reach: the system may never fail")
        return RangeError(
            "the long run can only be simulated if the system always comes back to one state, "
            "as when everything is repaired: give a finite time"
        )
