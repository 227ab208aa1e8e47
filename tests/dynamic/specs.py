"""Small models as plain data: their tables for xlrel, and random ones."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

from xlrel.functions.registry import call


class Unit(NamedTuple):
    rate: float | None = None
    mu: float | None = None
    off: float | None = None
    gamma: float | None = None
    q: float | None = None


class Switched(NamedTuple):
    """States are 0, 1...; `rates[mode, x, y]` and `switching[old, new, x][y]` are dictionaries."""

    failed: tuple
    initial: tuple
    rates: dict
    switching: dict


class Moore(NamedTuple):
    """`following[state, inputs]`, and the ranks of the outputs that each state requires."""

    following: dict
    outputs: list


class Switch(NamedTuple):
    policy: str | Moore
    inputs: list
    outputs: list
    controller: str | None = None
    needed: int | None = None


@dataclass
class Spec:
    """`gates` maps a name to its type and inputs, in table order. The top is called Top."""

    gates: dict
    units: dict
    triggers: list = field(default_factory=list)
    switches: list = field(default_factory=list)
    arcs: dict = field(default_factory=dict)
    groups: dict = field(default_factory=dict)

    def structure(self):
        rows = [[name, kind, ", ".join(inputs)] for name, (kind, inputs) in self.gates.items()]
        return [["Porte", "Type", "Entrées"], *rows]

    def components(self):
        rows = [
            [name, *unit, None] if isinstance(unit, Unit) else [name, *[None] * 5, f"p{name}"]
            for name, unit in self.units.items()
        ]
        return [["Nom", "Lambda", "Mu", "Lambda off", "Gamma", "Q", "Processus"], *rows]

    def more(self):
        processes = {f"p{name}": unit for name, unit in self.units.items() if isinstance(unit, Switched)}
        tables = [
            [["Origine", "Cible"], *map(list, self.triggers)],
            [
                ["Commutateur", "Politique", "Entrées", "Sorties", "Contrôleur", "Requis"],
                *self._switch_rows(),
            ],
            [["Machine", "État", "Sorties", "Si", "Vers"], *self._machine_rows()],
            [["Porte", "Entrée", "Mode"], *([*arc, mode] for arc, mode in self.arcs.items())],
            [["Groupe", "Beta", "Membres"], *([n, b, ", ".join(m)] for n, (b, m) in self.groups.items())],
            [["Processus", "État", "Panne", "Initial"]]
            + [[n, x, f, p.initial[x]] for n, p in processes.items() for x, f in enumerate(p.failed)],
            [["Processus", "Mode", "De", "Vers", "Taux"]]
            + [[n, *key, rate] for n, p in processes.items() for key, rate in p.rates.items()],
            [["Processus", "Ancien mode", "Nouveau mode", "De", "Vers", "Probabilité"]]
            + [
                [name, *key, end, chance]
                for name, process in processes.items()
                for key, draw in process.switching.items()
                for end, chance in draw.items()
            ],
        ]
        return [table for table in tables if len(table) > 1]

    def measure(self, suffix, t=None):
        t = [] if suffix in ("MTTF", "FREQ", "MUT", "MDT") else [t]
        return call(f"SYSTEME_{suffix}", self.structure(), self.components(), *t, *self.more())

    def _switch_rows(self):
        for n, (policy, inputs, outputs, controller, needed) in enumerate(self.switches):
            policy = policy if isinstance(policy, str) else f"M{n}"
            yield [f"K{n}", policy, ", ".join(inputs), ", ".join(outputs), controller, needed]

    def _machine_rows(self):
        for n, switch in enumerate(self.switches):
            for (state, inputs), end in getattr(switch.policy, "following", {}).items():
                outputs = ", ".join(f"S{rank + 1}" for rank in switch.policy.outputs[state]) or "aucune"
                condition = " ET ".join(f"{'NON ' * (not bit)}E{i}" for i, bit in enumerate(inputs, 1))
                yield [f"M{n}", f"q{state}", outputs, condition, f"q{end}"]


def random_spec(rng, size, features):
    """`features` holds some of: repair, gamma, fixed, twins, process, not, fdep, trigger, switch, common."""
    units = {f"C{n}": _unit(rng, features) for n in range(size)}
    if "twins" in features:
        units = {name: rng.choice(list(units.values())[:2]) for name in units}
    spec = Spec(_gates(rng, list(units), features), units)
    nodes = [name for name in [*units, *spec.gates] if name != "Top"]
    if "trigger" in features:
        spec.triggers = [tuple(rng.sample(nodes, 2)) for _ in range(rng.randint(1, 2))]
    if "switch" in features:
        spec.switches = [_switch(rng, nodes, list(units))]
    if "process" in features:
        name, (_, inputs) = rng.choice(list(spec.gates.items()))
        spec.arcs = {(name, rng.choice(inputs)): 2}
    if "common" in features:
        members = rng.sample(list(units), 2)
        shared = Unit(rng.uniform(0.2, 1), rng.choice([None, 2.0]) if "repair" in features else None)
        units.update({name: shared._replace(off=rng.choice([None, 0.1])) for name in members})
        spec.groups = {"Common": (0.2, members)}
    for n in range(rng.randint(1, 2) if "fdep" in features else 0):
        trigger = rng.choice(nodes)
        dependents = rng.sample([name for name in nodes if name != trigger], rng.randint(1, 2))
        spec.gates[f"D{n}"] = ("FDEP", [trigger, *dependents])
    return spec


def _unit(rng, features):
    def maybe(feature, share, low, high):
        return round(rng.uniform(low, high), 3) if feature in features and rng.random() < share else None

    if maybe("process", 0.35, 1, 1):
        return _process(rng, "repair" in features)
    if q := maybe("fixed", 0.3, 0.1, 0.6):
        return Unit(q=q)
    rate = round(rng.uniform(0.2, 1), 3)
    off = rng.choice([None, rate, round(rate / 3, 3)])
    return Unit(rate, maybe("repair", 0.7, 0.5, 2), off, maybe("gamma", 0.5, 0.05, 0.5))


def _process(rng, repaired):
    """New, worn and failed, in three modes."""
    moves = [(0, 1), (1, 2), (0, 2), (1, 0), *[(2, 0)] * repaired]
    rates = {
        (mode, *move): round(rng.uniform(0.1, 1), 3)
        for mode in range(3)
        for move in moves
        if rng.random() < 0.6 or (mode, *move) == (2, 1, 2)
    }
    switching = {
        (old, new, state): {state: 0.5, state + 1: 0.25, 2: 0.25} if state == 0 else {0: 0.125, 2: 0.875}
        for old, new in itertools.permutations(range(3), 2)
        for state in (0, 1)
        if rng.random() < 0.4
    }
    return Switched((False, False, True), rng.choice([(1, 0, 0), (0.5, 0.25, 0.25)]), rates, switching)


def _gates(rng, names, features):
    loose, gates, mains = rng.sample(names, len(names)), {}, set()
    kinds = ["ET", "OU", "vote", "PAND", "SPARE", "SPARE", *["NON", "XOR"] * ("not" in features)]
    while len(loose) > 1 or not gates:
        kind = rng.choice(kinds)
        inputs = [loose.pop(0) for _ in range(min(len(loose), 1 if kind == "NON" else rng.randint(1, 3)))]
        spares = [name for other, listed in gates.values() if other == "SPARE" for name in listed[1:]]
        again = spares if kind == "SPARE" and spares else [*names, *gates]
        again = [name for name in again if name not in inputs]
        if kind != "NON" and again and (len(inputs) < 2 or rng.random() < 0.25):
            inputs.append(rng.choice(again))
        if kind == "SPARE" and inputs[0] in mains or len(inputs) < 2 and kind != "NON":
            kind = "OU"
        mains.update(inputs[:1] if kind == "SPARE" else ())
        gates[f"G{len(gates)}"] = (f"2/{len(inputs)}" if kind == "vote" else kind, inputs)
        loose.append(f"G{len(gates) - 1}")
    gates["Top"] = gates.pop(loose[0])
    return dict(rng.sample(list(gates.items()), len(gates)))


def _switch(rng, nodes, units):
    outputs = rng.sample(nodes, rng.randint(2, 3))
    controller = rng.choice([None, rng.choice(units)])
    policy = rng.choice(["earliest", "latest", "trigger", "machine"])
    if policy == "trigger":
        return Switch(policy, outputs[:1], outputs[1:], controller)
    if policy != "machine":
        return Switch(policy, outputs, outputs, controller, rng.randint(1, len(outputs) - 1))
    following = {}
    for inputs in itertools.product((False, True), repeat=2):
        # Each state stays or moves towards the first of this order, so the machine settles.
        order = rng.sample(range(3), 3)
        following.update({(x, inputs): rng.choice(order[: order.index(x) + 1]) for x in range(3)})
    required = [[n for n in range(len(outputs)) if rng.random() < 0.7] for _ in range(3)]
    return Switch(Moore(dict(sorted(following.items())), required), outputs[:2], outputs, controller)
