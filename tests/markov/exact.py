"""Random stiff chains, and their measures in 150-digit arithmetic by the textbook formulas."""

import math
from functools import cached_property

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 150
# Far beyond every time scale of these chains, and well within the digits.
FOR_EVER = mp.mpf(10) ** 110


def random_chain(seed, most_states=7):
    """Rates from 1e-12 to 1e3 on any graph, so several closed classes and unreachable states come too."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, most_states + 1))
    linked = random.random((size, size)) < random.choice([0.25, 0.4, 0.7])
    if seed % 2:
        linked |= np.eye(size, k=1, dtype=bool)
    rates = linked * 10 ** random.uniform(-12, 3, (size, size)) * (1 - np.eye(size))
    initial = np.eye(size)[0] + (seed % 3 == 0) * random.random(size) * (random.random(size) < 0.5)
    up = random.random(size) < 0.7
    up[0], up[-1] = True, False
    return rates, initial / initial.sum(), up


def generator(rates):
    matrix = mp.matrix(np.asarray(rates).tolist())
    for state in range(matrix.rows):
        matrix[state, state] = -mp.fsum(matrix[state, :])
    return matrix


def total(vector, chosen):
    return mp.fsum(vector[int(state)] for state in np.flatnonzero(chosen))


class Exact:
    def __init__(self, rates, initial, up):
        self.rates, self.up, self.size = rates, up, len(up)
        self.initial = mp.matrix([initial.tolist()])
        self.running, self.stopped = generator(rates), generator(rates * up[:, None])

    def at(self, matrix, t):
        if t == math.inf:
            return self.initial * mp.inverse(mp.eye(self.size) - matrix * FOR_EVER)
        return self.initial * mp.expm(matrix * t)

    def flux(self, vector):
        return mp.fsum(
            vector[int(i)] * total(self.running[int(i), :], ~self.up) for i in np.flatnonzero(self.up)
        )

    def measures(self, t):
        running, stopped = self.at(self.running, t), self.at(self.stopped, t)
        found = {
            "reliability": total(stopped, self.up),
            "unreliability": total(stopped, ~self.up),
            "availability": total(running, self.up),
            "unavailability": total(running, ~self.up),
            "mean_unavailability": self.mean_down(t) if 0 < t < math.inf else total(running, ~self.up),
            "failure_rate": self.flux(stopped) / total(stopped, self.up)
            if t < math.inf
            else self.decay_rate(),
        }
        return {name: float(value) for name, value in found.items()}, [float(value) for value in running]

    def mean_down(self, t):
        bordered = mp.zeros(self.size + 1)
        bordered[: self.size, : self.size] = self.running
        for state in np.flatnonzero(~self.up):
            bordered[int(state), self.size] = 1
        return (self.initial * mp.expm(bordered * t)[: self.size, self.size])[0] / t

    def decay_rate(self):
        alive = self.up & np.array([value > 0 for value in self.initial])
        for _ in range(self.size):
            alive = alive | (self.up & self.rates[alive].any(axis=0))
        states = np.flatnonzero(alive).tolist()
        block = mp.matrix([[self.stopped[i, j] for j in states] for i in states])
        return min(-mp.re(value) for value in mp.eig(block)[0])

    def mttf(self):
        found = total(self.at(self.stopped, math.inf), self.up) * FOR_EVER
        return math.inf if found > 1e80 else float(found)

    @cached_property
    def frequency(self):
        return float(self.flux(self.at(self.running, math.inf)))


def assert_close(found, expected, label="", least=1e-200):
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=least, err_msg=str(label))
