"""Networks for the tests, and an oracle that shares nothing with the code but the parser."""

import mpmath
import numpy as np

from tests.cases import load
from xlrel.cells.expressions import expression
from xlrel.cells.networks import network
from xlrel.functions.registry import call
from xlrel.models.automata.exact import NetworkModel
from xlrel.models.expression import evaluate


class Tables:
    def __init__(self, variables, events, up, parameters=()):
        self.variables = [["Nom", "Max", "Initial"], *map(list, variables)]
        self.events = [["Nom", "Condition", "Taux", "Effet"], *map(list, events)]
        self.up = up
        self.parameters = [list(row) for row in parameters] or None

    def call(self, suffix, *t):
        return call(f"AUTOMATES_{suffix}", self.variables, self.events, self.up, *t, self.parameters)

    def exact(self, measure, t):
        return self.call(measure) if measure in ("MTTF", "FREQ", "MUT", "MDT") else self.call(measure, t)

    def simulate(self, measure, t=None, runs=None, seed=None):
        return call(
            "AUTOMATES_SIM", measure, self.variables, self.events, self.up, t, self.parameters, runs, seed
        )[0]

    def model(self):
        return NetworkModel(network(self.variables, self.events, self.up, self.parameters))

    def enumerate(self):
        """The states, the matrix of rates and the up flags, one state at a time."""
        names = [row[0] for row in self.variables[1:]]
        definitions = dict(self.parameters or ())

        def value(cell, state):
            def look_up(name):
                return state[names.index(name)] if name in names else value(definitions[name], state)

            return evaluate(expression(cell), look_up)

        states, moves = [tuple(row[2] for row in self.variables[1:])], []
        numbers = {states[0]: 0}
        for state in states:
            for _, condition, rate, effect in self.events[1:]:
                if (condition is None or value(condition, state)) and value(rate, state):
                    changes = dict(part.split("=", 1) for part in effect.split("; "))
                    after = tuple(int(value(changes.get(name, name), state)) for name in names)
                    if numbers.setdefault(after, len(states)) == len(states):
                        states.append(after)
                    moves.append((numbers[state], numbers[after], value(rate, state)))
        rates = np.zeros((len(states), len(states)))
        for source, target, rate in moves:
            rates[source, target] += rate * (source != target)
        return states, rates, np.array([bool(value(self.up, state)) for state in states])

    def oracle(self, t, until_failure=False):
        """The probability of being down at t, in 60 digits."""
        _, rates, up = self.enumerate()
        with mpmath.workdps(60):
            generator = mpmath.matrix((rates * up[:, None] if until_failure else rates).tolist())
            for row in range(len(up)):
                generator[row, row] = -mpmath.fsum(generator[row, :])
            law = mpmath.expm(generator * t)
            return mpmath.fsum(law[0, int(column)] for column in np.flatnonzero(~up))


def units(rates, tolerated, repair=None, start=0):
    """Units that are 1 when failed. `repair` is a rate in which {x} is the unit, and n the failed count."""
    names = [f"x{number}" for number in range(len(rates))]
    events = [(f"fail {x}", f"{x}=0", rate, f"{x}=1") for x, rate in zip(names, rates, strict=True)]
    if repair is not None:
        events += [(f"mend {x}", f"{x}=1", str(repair).format(x=x), f"{x}=0") for x in names]
    variables = [(x, 1, int(number < start)) for number, x in enumerate(names)]
    return Tables(variables, events, f"n<={tolerated}", [("n", "+".join(names))])


def spread(count, rate):
    """Rates that all differ, so that nothing is lumped."""
    return [rate * (1 + number / count) for number in range(count)]


def more_than(tolerated, probabilities):
    """The probability that more than so many independent events happen."""
    law = np.ones(1)
    for probability in probabilities:
        law = np.convolve(law, [1 - probability, probability])
    return law[tolerated + 1 :].sum()


def independent_unavailability(rates, repair, t, tolerated):
    return more_than(tolerated, [-r / (r + repair) * np.expm1(-(r + repair) * t) for r in rates])


def random_network(seed, count=3, most=2):
    """Guards, functional rates, synchronised effects, copies and resets, drawn at random."""
    random = np.random.default_rng(seed)
    names = [f"v{number}" for number in range(count)]
    events = []
    for x in names:
        y, z = random.choice([name for name in names if name != x], 2)
        a, b, c = 10 ** random.uniform(-3, -1), 10 ** random.uniform(-1, 0.5), 10 ** random.uniform(-3, -1)
        failure = random.choice([f"{a}", f"{a}*(1+{y})", f"{a}*({most}-{x})", f"SI({y}>0;{a}/{y};{c})"])
        repair = random.choice([f"{b}", f"{b}*{x}/n", f"{b}/(1+{y}*{z})", f"{b}*MIN({x};2)^2"])
        events += [("fail", f"{x}<{most}", failure, f"{x}={x}+1"), ("mend", f"{x}>0", repair, f"{x}={x}-1")]
        extras = [
            ("both", f"{x}<{most} ET {y}<{most}", c / 10, f"{x}={x}+1; {y}={y}+1"),
            ("reset", None, c, "; ".join(f"{name}=0" for name in names)),
            ("shock", f"{y}=0 OU {z}>1", c / 10, f"{x}={most}"),
            ("swap", f"{x}>0", c, f"{x}={y}; {y}={x}"),
        ]
        events.append(extras[random.integers(len(extras))])
    variables = [(name, most, int(random.random() < 0.15)) for name in names]
    return Tables(variables, events, f"n<{count} OU v0=0", [("n", "+".join(names))])


def database(clusters):
    """The reference database, with one disk cluster or six."""
    cases = [case for case in load("large", slow=clusters > 1) if case["call"] == "AUTOMATES_Q"]
    variables, events, up, _, parameters = cases[0]["args"]
    return Tables(variables[1:], events[1:], up, parameters)


def with_trap(tables, condition, effect="stuck=1"):
    """The same model, which may freeze for good under `condition`."""
    events = [(name, f"({guard}) ET stuck=0", *rest) for name, guard, *rest in tables.events[1:]]
    events.append(("freeze", condition, 1e-3, effect))
    return Tables([*tables.variables[1:], ("stuck", 1, 0)], events, tables.up, tables.parameters)
