"""The generator as a sum of Kronecker products, for a chain whose vectors fit but whose matrix does not.

A vector is a tensor with an axis for each automaton. An event is a small matrix on each axis that it
reads or changes, after a diagonal for the factors of its rate that span several automata. Nothing is
subtracted, so small probabilities keep their digits.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from xlrel import progress
from xlrel.models.automata.exploration import MAX_DEPTH, batch_size, gather, sums
from xlrel.models.automata.network import Event, Network
from xlrel.models.automata.packing import Flags, Indexes, Packing, States, distinct
from xlrel.models.automata.structure import Automaton, NoStructure, automata, factors
from xlrel.models.automata.terms import Term, Values, conjuncts
from xlrel.models.measures import Floats

if TYPE_CHECKING:
    from xlrel.models.markov import OperatorChain

MAX_PRODUCT_STATES = 2**24
MAX_DIAGONAL_VALUES = 2**26

# Neighbouring automata share an axis up to this size: one product by BLAS then does the work of several.
_SHARED_AXIS = 64
_DENSE_AXIS = 256

Factors = tuple[tuple[Term, int], ...]
Product = dict[int, sparse.csr_array]


class Kronecker:
    """With `merge_down`, the chain has the up states and then one absorbing state."""

    def __init__(self, network: Network, *, merge_down: bool) -> None:
        self.network = network
        self.merge_down = merge_down
        self.axes = [self._kept(automaton) for automaton in automata(network)]
        self.shape = tuple(map(len, self.axes))
        if math.prod(self.shape) > MAX_PRODUCT_STATES:
            raise NoStructure(f"its automata have more than {MAX_PRODUCT_STATES:,} combinations of states")
        self.blocks = _blocks(self.shape)
        self.terms = self._terms()
        self._reach()

    def chain(self) -> OperatorChain:
        from xlrel.models.markov import OperatorChain

        initial = (self.reached == self._place(self.network.initial)).astype(np.float64)
        if self.merge_down:
            return OperatorChain(self, np.append(initial, 0.0), np.append(self.up, False))
        return OperatorChain(self, initial, self.up)

    def rmatvec(self, vector: Floats) -> Floats:
        """`vector` times the matrix of rates."""
        tensor, total = self._spread(vector), np.zeros(math.prod(self.shape))
        for diagonal, products in self.terms:
            scaled = (tensor if diagonal is None else tensor * diagonal).reshape(-1)
            for product in products:
                total += reduce(_along_axis, product, scaled)
        result = total[self.reached]
        return np.append(result, vector[:-1] @ self.failing) if self.merge_down else result

    def matvec(self, vector: Floats) -> Floats:
        """The matrix of rates times `vector`."""
        flat, total = self._spread(vector).reshape(-1), np.zeros(self.shape)
        for diagonal, products in self.terms:
            for product in products:
                part = reduce(_along_axis, [(after, matrix.T) for after, matrix in product], flat)
                total += part.reshape(self.shape) * (1.0 if diagonal is None else diagonal)
        result = total.reshape(-1)[self.reached]
        return np.append(result + vector[-1] * self.failing, 0.0) if self.merge_down else result

    def _spread(self, vector: Floats) -> Floats:
        tensor = np.zeros(math.prod(self.shape))
        tensor[self.reached] = vector[: len(self.reached)]
        return tensor.reshape(self.shape)

    def _kept(self, automaton: Automaton) -> Automaton:
        kept = np.ones(len(automaton), bool)
        if self.merge_down and not self.network.up.may_fail:
            for term in filter(automaton.knows, conjuncts(self.network.up)):
                kept &= automaton.table(term) != 0
        return automaton.only(kept)

    def _terms(self) -> list[tuple[Floats | None, list[list[tuple[int, Any]]]]]:
        """The products of all events, grouped by diagonal. Those on one axis add up to one matrix."""
        groups: dict[Factors, list[Product]] = defaultdict(list)
        for event in self.network.events:
            wide = tuple(f for f in factors(event) if not any(axis.knows(f[0]) for axis in self.axes))
            groups[wide] += self._products(event)
        terms, values = [], 0
        for wide, products in groups.items():
            diagonal = self._diagonal(wide) if wide else None
            values += 0 if diagonal is None else diagonal.size
            if values > MAX_DIAGONAL_VALUES:
                raise NoStructure("too many of its rates depend on many automata")
            terms.append((diagonal, [self._ready(product) for product in self._summed(products)]))
        return terms

    def _products(self, event: Event) -> Iterator[Product]:
        """One product for each automaton that may be the first to move, which leaves out self-loops."""
        weights: dict[int, Any] = {}
        for term, power in factors(event):
            readers = [number for number, axis in enumerate(self.axes) if axis.knows(term)]
            if readers:
                number = readers[0] if term.variables else self._changed(event)[0]
                weights[number] = weights.get(number, 1.0) * _weight(self.axes[number].table(term), power)
        product = {number: sparse.diags_array(weight).tocsr() for number, weight in weights.items()}
        for number in self._changed(event):
            product[number] = self._local_matrix(event, number, weights.get(number, 1.0))
        for number in self._changed(event):
            staying = sparse.diags_array(product[number].diagonal()).tocsr()
            yield {**product, number: product[number] - staying}
            product[number] = staying

    def _changed(self, event: Event) -> list[int]:
        return [number for number, axis in enumerate(self.axes) if axis.changed_by(event)]

    def _local_matrix(self, event: Event, number: int, weight: Any) -> sparse.csr_array:
        targets, size = self.axes[number].targets(event), self.shape[number]
        if targets is None:
            raise NoStructure(f'the effect of "{event.name}" reads too many variables')
        sources = np.flatnonzero(targets >= 0)
        rates = np.broadcast_to(weight, size)[sources]
        return sparse.csr_array((rates, (sources, targets[sources])), shape=(size, size))

    def _diagonal(self, wide: Factors) -> Floats:
        columns: dict[int, States] = {}
        for number, axis in enumerate(self.axes):
            shape = [len(axis) if other == number else 1 for other in range(len(self.axes))]
            columns.update(zip(axis.variables, (row.reshape(shape) for row in axis.states), strict=True))
        return reduce(np.multiply, (_weight(Values(columns)(term), power) for term, power in wide))

    def _summed(self, products: list[Product]) -> list[Product]:
        alone: Product = {}
        others = []
        for product in products:
            if not all(matrix.count_nonzero() for matrix in product.values()):
                continue
            merged = {
                number: reduce(sparse.kron, (product.get(n, sparse.eye_array(self.shape[n])) for n in block))
                for number, block in enumerate(self.blocks)
                if not product.keys().isdisjoint(block)
            }
            if len(merged) > 1:
                others.append(merged)
                continue
            ((number, matrix),) = merged.items()
            alone[number] = alone[number] + matrix if number in alone else matrix
        return [*({number: matrix} for number, matrix in alone.items()), *others]

    def _ready(self, product: Product) -> list[tuple[int, Any]]:
        """Each matrix with the number of combinations of the axes after its own."""
        return [
            (
                math.prod(self.shape[self.blocks[number].stop :]),
                matrix.toarray() if matrix.shape[0] <= _DENSE_AXIS else sparse.csr_array(matrix),
            )
            for number, matrix in product.items()
        ]

    def _place(self, states: States) -> Indexes:
        places = np.zeros(states.shape[1], np.intp)
        for axis in self.axes:
            places = places * len(axis) + axis.locate(states)
        return places

    def _states(self, places: Indexes) -> States:
        states = np.empty((len(self.network.sizes), len(places)), self.network.initial.dtype)
        for axis, local in zip(self.axes, np.unravel_index(places, self.shape), strict=True):
            states[list(axis.variables)] = axis.states.astype(states.dtype).take(local, axis=1)
        return states

    def _reach(self) -> None:
        """Visit each reachable state once, for its errors and its rate of failure. No transition is kept."""
        size, batch = math.prod(self.shape), batch_size(Packing(self.network.sizes))
        seen, up, failing = np.zeros(size, bool), np.zeros(size, bool), np.zeros(size)
        level, done = self._place(self.network.initial), 0
        seen[level] = True
        for _ in range(MAX_DEPTH):
            found = []
            for places in np.split(level, range(batch, len(level), batch)):
                up[places], failing[places], targets = self._visit(self._states(places))
                found.append(distinct(targets[~seen[targets]]))
                seen[found[-1]] = True
                progress.report("Exploring states", done := done + len(places))
            level = np.concatenate(found)
            if not level.size:
                self.reached, self.up, self.failing = np.flatnonzero(seen), up[seen], failing[seen]
                return
        raise NoStructure(f"it has states more than {MAX_DEPTH:,} events away from the first")

    def _visit(self, states: States) -> tuple[Flags, Floats, Indexes]:
        source, rate, target = gather(self.network.successors(states), states)
        kept = self.network.is_up(target) if self.merge_down else np.ones(len(source), bool)
        failing = sums(source, rate * ~kept, states.shape[1])
        return self.network.is_up(states), failing, self._place(target)[kept]


def _weight(values: Any, power: int) -> Any:
    """One factor of a rate. Where it is undefined the event is off, or the visit of states reports it."""
    with np.errstate(all="ignore"):
        weight = abs(values) ** power if power else 1.0 * (values != 0)
    return np.where(np.isfinite(values) & np.isfinite(weight), weight, 0.0)


def _blocks(shape: tuple[int, ...]) -> list[range]:
    """Runs of automata that share an axis, filled from the last since short strides are the slow ones."""
    blocks: list[range] = []
    for number in reversed(range(len(shape))):
        if blocks and math.prod(shape[number : blocks[0].stop]) <= _SHARED_AXIS:
            blocks[0] = range(number, blocks[0].stop)
        else:
            blocks.insert(0, range(number, number + 1))
    return blocks


def _along_axis(vector: Floats, factor: tuple[int, Any]) -> Floats:
    after, matrix = factor
    size = matrix.shape[0]
    if after == 1:
        return (vector.reshape(-1, size) @ matrix).reshape(-1)
    tensor = vector.reshape(-1, size, after)
    if isinstance(matrix, np.ndarray):
        return (matrix.T @ tensor).reshape(-1)
    moved = matrix.T @ tensor.transpose(1, 0, 2).reshape(size, -1)
    return moved.reshape(size, -1, after).transpose(1, 0, 2).reshape(-1)
