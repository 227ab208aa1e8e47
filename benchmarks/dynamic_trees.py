"""Random dynamic fault trees in the Galileo format, the same at every run.

A tree is a static gate over one to three subsystems of up to 20 events. In each, spare gates in different
branches share spares, and dependencies cut across branches, so a subsystem is mostly one dynamic module.
No dependency strikes two inputs of one PAND or one pool at once: there, tools differ by design.
"""

import random

LARGEST_SUBSYSTEM = 20


class Tree:
    def __init__(self, events, seed):
        self.rng = random.Random(seed)
        self.gates, self.rates, self.dormancy = {}, {}, {}
        count = -(-events // LARGEST_SUBSYSTEM) + (events > 24 and seed % 3 == 0)
        parts = [self.subsystem(size) for size in self.shares(events, count, even=True)]
        self.top = parts[0] if count == 1 else self.gate(self.rng.choice(["or", "and"]), parts)

    def text(self):
        lines = [f'toplevel "{self.top}";']
        for name, (kind, inputs) in self.gates.items():
            lines.append(" ".join([f'"{name}"', kind, *(f'"{other}"' for other in inputs)]) + ";")
        lines += [f'"{name}" lambda={rate} dorm={self.dormancy[name]};' for name, rate in self.rates.items()]
        return "\n".join(lines) + "\n"

    def shares(self, total, count, even=False):
        cuts = sorted(self.rng.sample(range(1, total), count - 1))
        cuts = [total * n // count for n in range(1, count)] if even else cuts
        return [end - start for start, end in zip([0, *cuts], [*cuts, total], strict=True)]

    def event(self):
        name = f"E{len(self.rates)}"
        self.rates[name] = round(10 ** self.rng.uniform(-4, -3), 7)
        self.dormancy[name] = self.rng.choice([0, 0.1, 0.5, 1])
        return name

    def gate(self, kind, inputs):
        self.gates[f"G{len(self.gates)}"] = kind, inputs
        return f"G{len(self.gates) - 1}"

    def subsystem(self, size):
        first = len(self.gates)
        shared, triggers = self.rng.randint(1, 2), self.rng.randint(1, 2)
        top = self.branch(size - shared - triggers, root=True)
        own = list(self.gates)[first:]
        spare_gates = [name for name in own if self.gates[name][0] == "wsp"]
        pool = self.rng.sample(spare_gates, min(len(spare_gates), 3))
        for _ in range(shared):
            spare = self.event()
            for name in pool:
                self.gates[name][1].append(spare)
        ordered = [self.below(name) for name in own if self.gates[name][0] == "pand"]
        tied = set().union(*map(self.below, pool))
        scopes = [*ordered, tied.union(*(scope for scope in ordered if scope & tied))]
        candidates = sorted(self.below(top))
        for _ in range(triggers):
            dependents = []
            for name in self.rng.sample(candidates, len(candidates)):
                if not any(name in scope and scope.intersection(dependents) for scope in scopes):
                    dependents.append(name)
            self.gate("fdep", [self.event(), *dependents[: self.rng.randint(2, 3)]])
        return top

    def branch(self, size, root=False):
        if size == 1:
            return self.event()
        if root:
            # Two spare gates at least, for there to be something to share.
            sizes = self.shares(size - 2, 2)
            inputs = [self.gate(self.kind(2), [self.spare_gate(1), self.branch(part)]) for part in sizes]
            return self.gate(self.kind(2), inputs)
        if size <= 5 and self.rng.random() < 0.45:
            return self.spare_gate(size)
        inputs = [self.branch(part) for part in self.shares(size, min(size, self.rng.randint(2, 3)))]
        return self.gate(self.kind(len(inputs)), inputs)

    def kind(self, inputs):
        return self.rng.choice(["or", "or", "and", "and", "pand" if inputs == 2 else "2of3"])

    def spare_gate(self, size):
        units = [
            self.event()
            if part == 1
            else self.gate(self.rng.choice(["or", "and"]), [self.event() for _ in range(part)])
            for part in self.shares(size, min(size, self.rng.randint(2, 3)))
        ]
        return self.gate("wsp", units)

    def below(self, name):
        return set().union(*map(self.below, self.gates[name][1])) if name in self.gates else {name}


def trees(count=30):
    """From 10 to 40 events, evenly."""
    return [Tree(10 + round(30 * n / (count - 1)), seed=n) for n in range(count)]
