"""Rings by brute force: a networkx flow for each set of units, and the whole chain in 80-digit arithmetic."""

from functools import cache
from itertools import combinations

import mpmath
import networkx

from tests.rings.wirings import channels_of, units_of

mp = mpmath.mp.clone()
mp.dps = 80


class Enumerated:
    def __init__(self, wiring):
        self.channels, self.units = channels_of(wiring), units_of(wiring)
        self.spares = len(self.units) - len(self.channels)
        self.graph = networkx.DiGraph()
        self.graph.add_edges_from(((0, channel) for channel in self.channels), capacity=1)
        self.graph.add_edges_from((unit, 1) for unit in self.units)
        for source, target, capacity in wiring[1:]:
            before = self.graph.get_edge_data(source, target, {"capacity": 0})["capacity"]
            self.graph.add_edge(source, target, capacity=before + capacity)
        self.serves = cache(self._serves)

    def _serves(self, working):
        for unit in self.units:
            self.graph[unit][1]["capacity"] = int(unit in working)
        return networkx.maximum_flow_value(self.graph, 0, 1) == len(self.channels)

    def running(self, lost):
        """The first set of working units, in table order, that serves every channel."""
        working = [unit for unit in self.units if unit not in lost]
        return next(filter(self.serves, combinations(working, len(self.channels))), None)

    def blocks(self, lost):
        return not self.serves(tuple(unit for unit in self.units if unit not in lost))

    def is_perfect(self):
        return not any(map(self.blocks, combinations(self.units, self.spares)))

    def minimal_blocking_sets(self):
        found = []
        for size in range(self.spares + 1):
            sets = map(set, combinations(self.units, size))
            found += [lost for lost in sets if self.blocks(lost) and not any(cut <= lost for cut in found)]
        return found

    def moves(self, on, off, supplies=()):
        """{state: [(rate, next state or None)]}. A state holds every failed unit and supply, unmerged."""
        items = {unit: ({unit}, on, off) for unit in self.units}
        for unit, supply, *rates in supplies:
            items.setdefault(supply, (set(), *rates))[0].add(unit)

        def running(failed):
            return self.running(set().union(*(items[item][0] for item in failed)))

        moves, pending = {}, [frozenset()]
        while pending:
            if (state := pending.pop()) in moves:
                continue
            runs = running(state)
            moves[state] = [
                (mp.mpf(rates[units.isdisjoint(runs)]), state | {item} if running(state | {item}) else None)
                for item, (units, *rates) in items.items()
                if item not in state
            ]
            pending += [after for _, after in moves[state] if after]
        return moves


def reliability(moves, time):
    """R and Q, by the Taylor series of the matrix exponential."""
    term, total, order = {frozenset(): mp.one}, mp.one, 0
    while max(map(abs, term.values())) > mp.mpf(10) ** -75:
        order += 1
        following = dict.fromkeys(moves, mp.zero)
        for state, weight in term.items():
            weight = weight * time / order
            for rate, after in moves[state]:
                following[state] -= weight * rate
                if after:
                    following[after] += weight * rate
        term = following
        total += sum(term.values())
    return float(total), float(1 - total)


def mttf(moves):
    mean = {None: mp.zero}
    for state in sorted(moves, key=len, reverse=True):
        onward = sum(rate * mean[after] for rate, after in moves[state])
        mean[state] = (1 + onward) / sum(rate for rate, _ in moves[state])
    return float(mean[frozenset()])
