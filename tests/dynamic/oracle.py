"""The rules of docs/dynamic.md read literally, one state at a time, and solved with mpmath.

It shares nothing with xlrel: no circuit, no module, no merged state. Every spare gate claims its units,
and a PAND compares the instants at which its inputs failed.
"""

import itertools
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import mpmath

from tests.dynamic.specs import Moore, Switched, Unit


class Circular(Exception):
    """A switch or a group of spare gates that reads its own effect, which this interpreter leaves out."""


class State(NamedTuple):
    units: tuple
    modes: tuple
    switches: tuple
    claims: tuple
    instants: tuple
    down: bool = False


class Interpreter:
    def __init__(self, spec, number):
        self.spec, self.number = spec, number
        self.gates = {name: gate for name, gate in spec.gates.items() if gate[0] != "FDEP"}
        self.causes = [
            (d, gate[1][0]) for gate in spec.gates.values() if gate[0] == "FDEP" for d in gate[1][1:]
        ]
        units, self.two_modes = dict(spec.units), {n for n, u in spec.units.items() if isinstance(u, Unit)}
        for group, (beta, members) in spec.groups.items():
            first, beta = units[members[0]], number(beta)
            units[group] = Unit(beta * first.rate, first.mu)
            self.two_modes.add(group)
            for name in members:
                units[name] = units[name]._replace(
                    rate=(1 - beta) * first.rate, off=(1 - beta) * (units[name].off or 0)
                )
                self.causes.append((name, group))
        # Dependencies may form a loop only where more failures never mend anything.
        self.coherent = not spec.switches and not any(
            kind in ("NON", "XOR") for kind, _ in self.gates.values()
        )
        self.names = list(units)
        self.processes = [self._process(unit) for unit in units.values()]
        self.spares = [name for name, gate in self.gates.items() if gate[0] == "SPARE"]
        self.pands = [name for name, gate in self.gates.items() if gate[0] == "PAND"]

    def _process(self, unit):
        if isinstance(unit, Switched):
            return unit
        rates = {(0, 0, 1): unit.off, (1, 0, 1): unit.rate, (0, 1, 0): unit.mu, (1, 1, 0): unit.mu}
        q, gamma = self.number(unit.q or 0), self.number(unit.gamma or 0)
        return Switched((False, True), (1 - q, q), rates, {(0, 1, 0): {0: 1 - gamma, 1: gamma}})

    def start(self):
        switches = tuple(
            tuple(range(s.needed or 1)) if s.policy in ("earliest", "latest") else 0
            for s in self.spec.switches
        )
        instants = tuple((None,) * len(self.gates[name][1]) for name in self.pands)
        blank = State((0,) * len(self.names), (), switches, (0,) * len(self.spares), instants)
        modes = Instant(self, blank, moving=False).result().modes
        for units in itertools.product(*(range(len(process.failed)) for process in self.processes)):
            chance = self.number(1)
            for process, state in zip(self.processes, units, strict=True):
                chance *= process.initial[state]
            if chance:
                yield from self.react(blank._replace(units=units, modes=modes), chance)

    def moves(self, state):
        for n, process in enumerate(self.processes):
            for (mode, start, end), rate in process.rates.items():
                if rate and (mode, start) == (state.modes[n], state.units[n]):
                    units = (*state.units[:n], end, *state.units[n + 1 :])
                    yield from self.react(state._replace(units=units), self.number(rate))

    def react(self, state, weight):
        after = Instant(self, state).result()
        if after.modes == state.modes:
            yield after, weight
            return
        draws = [
            process.switching.get((old, new, x), {x: 1}).items()
            for process, old, new, x in zip(
                self.processes, state.modes, after.modes, state.units, strict=True
            )
        ]
        for outcome in itertools.product(*draws):
            chance = weight
            for _, probability in outcome:
                chance = chance * probability
            if chance:
                yield from self.react(after._replace(units=tuple(x for x, _ in outcome)), chance)


class Instant:
    """What follows from the states of the units, before any of them changes mode."""

    def __init__(self, model, state, moving=True):
        self.model, self.spec, self.state, self.moving = model, model.spec, state, moving
        self.forced = set()
        while True:
            self.known, self.claims, self.switches, self.instants = {}, {}, {}, {}
            forced = {name for name, cause in model.causes if self.failed(cause)}
            if forced <= self.forced:
                return
            self.forced |= forced

    def result(self):
        model, mode = self.model, cache(lambda name: self._mode(name, mode))
        for name in model.gates:
            self.failed(name)
        return State(
            self.state.units,
            tuple(min(mode(name), 1) if name in model.two_modes else mode(name) for name in model.names),
            tuple(self._switch(n) for n in range(len(self.spec.switches))),
            tuple(self.claims[name] for name in model.spares),
            tuple(self.instants[name] for name in model.pands),
            self.failed("Top"),
        )

    def failed(self, name):
        if name not in self.known:
            self.known[name] = None
            causes = [
                self.failed(c) for other, c in self.model.causes if other == name and not self.model.coherent
            ]
            self.known[name] = self._own_failure(name) or any(causes) or name in self.forced
        if self.known[name] is None:
            raise Circular
        return self.known[name]

    def lost(self, name):
        return self.failed(name) | (not self._required(name))

    def _own_failure(self, name):
        if name not in self.model.gates:
            n = self.model.names.index(name)
            return self.model.processes[n].failed[self.state.units[n]]
        kind, inputs = self.model.gates[name]
        lost = [self.lost(other) for other in inputs]
        if kind == "SPARE":
            return self._claim(name) == len(inputs)
        if kind == "PAND":
            before = self.state.instants[self.model.pands.index(name)]
            now = [
                (99 if old is None else old) if down else None for old, down in zip(before, lost, strict=True)
            ]
            ranks = sorted({instant for instant in now if instant is not None})
            self.instants[name] = tuple(None if instant is None else ranks.index(instant) for instant in now)
            return all(lost) and now == sorted(now)
        if kind in ("NON", "XOR"):
            return sum(lost) % 2 == (kind == "XOR")
        return sum(lost) >= {"ET": len(lost), "OU": 1}.get(kind, kind[0].isdigit() and int(kind[0]))

    def _claim(self, name):
        if name not in self.claims:
            units = {gate: self.model.gates[gate][1] for gate in self.model.spares}
            group = [name]
            for _ in units:
                group = [g for g in units if any(set(units[g]) & set(units[other]) for other in group)]
            lost = {unit: self.lost(unit) for gate in group for unit in units[gate]}
            held = {gate: self.state.claims[self.model.spares.index(gate)] for gate in group}
            for gate in group * (2 * len(group)):
                taken = [unit for g in group if g != gate for unit in units[g][held[g] :][:1]]
                free = (n for n, unit in enumerate(units[gate]) if not lost[unit] and unit not in taken)
                held[gate] = next(free, len(units[gate]))
            self.claims.update(held)
        return self.claims[name]

    def _switch(self, n):
        if n not in self.switches:
            switch, state = self.spec.switches[n], self.state.switches[n]
            failed = tuple(self.failed(name) for name in switch.inputs)
            if self.moving and not (switch.controller and self.failed(switch.controller)):
                while (following := _step(switch, state, failed)) != state:
                    state = following
            self.switches[n] = state
        return self.switches[n]

    def _required(self, name):
        for n, switch in enumerate(self.spec.switches):
            if name in switch.outputs:
                state, rank = self._switch(n), switch.outputs.index(name)
                if isinstance(switch.policy, Moore):
                    return rank in switch.policy.outputs[state]
                return state == 1 if switch.policy == "trigger" else rank in state
        return True

    def _mode(self, name, mode):
        waits = any(target == name and not self.failed(origin) for origin, target in self.spec.triggers)
        if waits or not self._required(name):
            return 0
        gates = self.model.gates
        fathers = [gate for gate in gates if name in gates[gate][1]]
        if any(name in gates[gate][1][1:] for gate in self.model.spares):
            fathers = [gate for gate in fathers if gate in self.model.spares]
        passed = [
            mode(gate) * self.spec.arcs.get((gate, name), 1) * self._calls(gate, name) for gate in fathers
        ]
        return max(passed, default=1)

    def _calls(self, gate, unit):
        if gate not in self.model.spares:
            return True
        rank, claim = self.model.gates[gate][1].index(unit), self._claim(gate)
        return claim == rank or (claim > rank and self.lost(unit))


def _step(switch, state, failed):
    if isinstance(switch.policy, Moore):
        return switch.policy.following[state, failed]
    if switch.policy == "trigger":
        return int(all(failed))

    def preference(unit):
        return failed[unit], unit not in state and (failed[unit] or switch.policy == "latest"), unit

    return tuple(sorted(sorted(range(len(failed)), key=preference)[: switch.needed or 1]))


class Oracle:
    """`digits=None` works in ordinary floats, which is quicker."""

    def __init__(self, spec, digits=50):
        self.mp = mpmath.fp if digits is None else mpmath.MPContext()
        if digits:
            self.mp.dps = digits
        model = Interpreter(spec, self.mp.mpf)
        self.initial, self.rates = defaultdict(int), []
        states, numbers = [], {}

        def number(state):
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            return numbers[state]

        for state, chance in model.start():
            self.initial[number(state)] += chance
        for state in states:
            self.rates.append([(number(target), rate) for target, rate in model.moves(state)])
        self.down = [state.down for state in states]

    def at(self, t, stopped):
        """The distribution at t and its mean on [0, t], by Taylor series over steps short enough to converge."""
        rates = [[] if stopped and down else row for down, row in zip(self.down, self.rates, strict=True)]
        steps = 1 + int(t * max(sum(rate for _, rate in row) for row in rates) / 4)
        now = [self.initial[n] for n in range(len(rates))]
        mean, step = [0] * len(rates), self.mp.mpf(t) / steps
        for _ in range(steps):
            term = list(now)
            for order in range(1, 48):
                following = [0] * len(rates)
                for n, value in enumerate(term):
                    if value:
                        mean[n] += value / (order * steps)
                        for target, rate in rates[n]:
                            flow = value * rate * step / order
                            following[target] += flow
                            following[n] -= flow
                term = following
                now = [a + b for a, b in zip(now, term, strict=True)]
        return now, mean

    def transient(self, t):
        (stopped, _), (running, mean) = self.at(t, True), self.at(t, False)
        found = {"Q": self._share(stopped), "U": self._share(running), "UMOY": self._share(mean)}
        found |= {"R": self._share(stopped, False), "A": self._share(running, False)}
        if found["R"] > 1e-9:
            found["TAUX"] = self._flow(stopped) / found["R"]
        return {suffix: float(value) for suffix, value in found.items()}

    def mttf(self):
        up = [n for n, down in enumerate(self.down) if not down]
        times = self.mp.lu_solve(-self._generator(up), self.mp.ones(len(up), 1))
        return float(sum(self.initial[n] * time for n, time in zip(up, times, strict=True)))

    def long_run(self):
        """Of a chain with one closed class."""
        size = len(self.down)
        system = self._generator(range(size)).T
        system[0, :] = self.mp.ones(1, size)
        limit = list(self.mp.lu_solve(system, self.mp.eye(size)[:, 0]))
        down, up, flow = self._share(limit), self._share(limit, False), self._flow(limit)
        return {"U": float(down), "FREQ": float(flow), "MUT": float(up / flow), "MDT": float(down / flow)}

    def _generator(self, kept):
        place = {n: position for position, n in enumerate(kept)}
        matrix = self.mp.zeros(len(place))
        for n in kept:
            for target, rate in self.rates[n]:
                matrix[place[n], place[n]] -= rate
                if target in place:
                    matrix[place[n], place[target]] += rate
        return matrix

    def _share(self, distribution, down=True):
        return sum(p for p, here in zip(distribution, self.down, strict=True) if here == down)

    def _flow(self, distribution):
        leaving = ((n, row) for n, row in enumerate(self.rates) if not self.down[n])
        return sum(distribution[n] * rate for n, row in leaving for target, rate in row if self.down[target])
