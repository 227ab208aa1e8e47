"""Every measure of a network, from its whole chain: lumped, and stored or in Kronecker form."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csgraph

from xlrel.errors import LimitError
from xlrel.models.automata.exploration import MAX_STATES, StateSpace, TooDeep, TooLarge, explore
from xlrel.models.automata.kronecker import Kronecker
from xlrel.models.automata.network import Network
from xlrel.models.automata.process import Process
from xlrel.models.automata.structure import NoStructure
from xlrel.models.automata.symmetry import Symmetry
from xlrel.models.measures import Floats, Measures

ADVICE = "use AUTOMATES_BORNES for guaranteed bounds, or AUTOMATES_SIM for a simulation"

# Past this depth, looking at every combination of values at once is quicker than going step by step.
_DEEP = 500


class NetworkModel:
    """`models.measures.Measures`. A chain is built when a measure first needs it, and so is a refusal."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._chains: dict[bool, Measures | str] = {}

    @cached_property
    def symmetry(self) -> Symmetry:
        return Symmetry(self.network)

    @cached_property
    def process(self) -> Process:
        """The network with its identical components lumped."""
        network, symmetry = self.network, self.symmetry
        successors = symmetry.successors if symmetry.families else network.successors
        return Process(
            network.sizes, network.initial, np.ones(1), successors, network.is_up, network.distance
        )

    def state_space(self, *, merge_down: bool) -> StateSpace:
        process = self.process
        search = partial(explore, process.sizes, merge_down=merge_down, max_states=MAX_STATES)
        arguments = process.initial, process.probabilities, process.successors, process.is_up
        if math.prod(process.sizes) > MAX_STATES:
            return search(*arguments)
        try:
            return search(*arguments, max_depth=_DEEP)
        except TooDeep:
            return _from_all_combinations(self.network, merge_down)

    def _chain(self, *, merge_down: bool) -> Measures:
        if merge_down not in self._chains:
            self._chains[merge_down] = self._build(merge_down)
        chain = self._chains[merge_down]
        if isinstance(chain, str):
            raise LimitError(chain)
        return chain

    def _build(self, merge_down: bool) -> Measures | str:
        try:
            return self.state_space(merge_down=merge_down).chain()
        except TooDeep as error:
            return f"{error.cause}: {ADVICE}"
        except TooLarge as error:
            cause = error.cause
        try:
            return Kronecker(self.network, merge_down=merge_down).chain()
        except NoStructure as error:
            return f"{cause}, and {error.cause}: {ADVICE}"

    def reliability(self, times: Floats) -> Floats:
        return self._chain(merge_down=True).reliability(times)

    def unreliability(self, times: Floats) -> Floats:
        return self._chain(merge_down=True).unreliability(times)

    def failure_rate(self, times: Floats) -> Floats:
        return self._chain(merge_down=True).failure_rate(times)

    def mttf(self) -> float:
        return self._chain(merge_down=True).mttf()

    def availability(self, times: Floats) -> Floats:
        return self._chain(merge_down=False).availability(times)

    def unavailability(self, times: Floats) -> Floats:
        return self._chain(merge_down=False).unavailability(times)

    def mean_unavailability(self, times: Floats) -> Floats:
        return self._chain(merge_down=False).mean_unavailability(times)

    def failure_frequency(self) -> float:
        return self._chain(merge_down=False).failure_frequency()

    def mean_up_time(self) -> float:
        return self._chain(merge_down=False).mean_up_time()

    def mean_down_time(self) -> float:
        return self._chain(merge_down=False).mean_down_time()


def _from_all_combinations(network: Network, merge_down: bool) -> StateSpace:
    """Find the reachable states in the graph of all states, errors left out, then expand just those."""
    states = np.indices(network.sizes, network.initial.dtype).reshape(len(network.sizes), -1)
    start = 1.0 * (states == network.initial).all(axis=0)
    lenient = partial(network.successors, strict=False), partial(network.is_up, strict=False)
    whole = explore(network.sizes, states, start, *lenient, merge_down=merge_down)
    reached = csgraph.breadth_first_order(whole.rates, whole.initial.argmax(), return_predecessors=False)
    reached = reached[reached < len(whole.index)]
    states, start = whole.index.states(reached), whole.initial[reached]
    return explore(network.sizes, states, start, network.successors, network.is_up, merge_down=merge_down)
