"""Identical components, found from the tables and proved interchangeable.

Colour refinement proposes a swap of two blocks of variables. It is kept only if renaming the variables
gives back the very same events and up condition. States that differ by such swaps then have the same
future, so sorting the blocks of every state lumps the chain exactly.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from xlrel.models.automata.exploration import Moves, gather
from xlrel.models.automata.network import Network
from xlrel.models.automata.packing import States
from xlrel.models.automata.terms import LOGIC, Term, operands_first

# The search stops after looking at this many terms. What it has proved by then is kept.
MAX_SEARCH = 1_500_000

_FEW_BLOCKS = 8

Swap = dict[int, int]
# Blocks of variables, any two of which may trade places.
Family = list[tuple[int, ...]]


class Symmetry:
    def __init__(self, network: Network) -> None:
        self.network = network
        found = _Search(network).families()
        fitting = (f for f in found if math.prod(network.sizes[variable] for variable in f[0]) < 2**62)
        # The units of a group are sorted before the groups are.
        self.families = sorted(fitting, key=lambda family: len(family[0]))

    def successors(self, states: States) -> Iterator[Moves]:
        moves = gather(self.network.successors(states), states)
        self.sort(moves.target)
        yield moves

    def sort(self, states: States) -> None:
        """Replace each state by the one that stands for its class."""
        for family in self.families:
            places = [list(variables) for variables in zip(*family, strict=True)]
            sizes = [self.network.sizes[variable] for variable in family[0]]
            codes = np.zeros((len(family), states.shape[1]), np.min_scalar_type(-math.prod(sizes) - 1))
            for variables, size in zip(places, sizes, strict=True):
                codes = codes * size + states[variables].astype(codes.dtype)
            _sort_columns(codes)
            for variables, size in zip(reversed(places), reversed(sizes), strict=True):
                rest = codes // size
                states[variables] = codes - rest * size
                codes = rest


def _sort_columns(codes: States) -> None:
    if len(codes) > _FEW_BLOCKS:
        codes.sort(axis=0, kind="stable")
        return
    # On a few long rows, comparing whole rows is far quicker than sorting each column.
    for end in range(1, len(codes)):
        for row in range(end, 0, -1):
            pair = codes[row - 1], codes[row]
            codes[row - 1], codes[row] = np.minimum(*pair), np.maximum(*pair)


class _Search:
    def __init__(self, network: Network) -> None:
        self.network = network
        tests = [network.up, *(t for e in network.events for t in (e.condition, *e.effects.values()))]
        self.terms = operands_first([*tests, *(event.rate for event in network.events)])
        tests += [
            t if t.operator in LOGIC else t.operands[0] for t in self.terms if t.operator in {*LOGIC, "if"}
        ]
        tested = set(operands_first(tests))
        self.fixed = {term: _ordered_operands(term, term in tested) for term in self.terms}
        self.numbers: dict[Hashable, int] = {}
        self.work = 0
        self.original = self._renamed({})

    def families(self) -> Iterator[Family]:
        colours = self._refine(
            [hash(pair) for pair in zip(self.network.sizes, self.network.start, strict=True)]
        )
        classes = defaultdict(list)
        for variable, colour in enumerate(colours):
            classes[colour].append(variable)
        known: list[Family] = []
        for members in classes.values():
            # Swaps within a group and swaps of whole groups both start from the group's first variable.
            for position, first in enumerate(members):
                related = _related(first, known)
                others = [other for other in members[position + 1 :] if other not in related]
                for family in _families(self._swaps(colours, first, others)):
                    known.append(family)
                    yield family
                if self.work >= MAX_SEARCH:
                    return

    def _swaps(self, colours: list[int], first: int, others: list[int]) -> list[Swap]:
        swaps: list[Swap] = []
        for other in others:
            if self.work < MAX_SEARCH and not any(other in swap for swap in swaps):
                swaps += filter(None, [self._swap(colours, first, other)])
        return swaps

    def _swap(self, colours: list[int], first: int, second: int) -> Swap | None:
        swap = {first: second, second: first}
        if self._is_symmetry(swap):
            return swap
        places = []
        for marked in ((first, second), (second, first)):
            marks = [hash((c, marked.index(v) if v in marked else 2)) for v, c in enumerate(colours)]
            refined = self._refine(marks)
            places.append(sorted(range(len(colours)), key=refined.__getitem__))
        swap = {old: new for old, new in zip(*places, strict=True) if old != new}
        return swap if swap.get(first) == second and self._is_symmetry(swap) else None

    def _is_symmetry(self, swap: Swap) -> bool:
        sizes, start = self.network.sizes, self.network.start
        alike = all(swap[b] == a and (sizes[a], start[a]) == (sizes[b], start[b]) for a, b in swap.items())
        return alike and self._renamed(swap) == self.original

    def _renamed(self, swap: Swap) -> tuple[int, Counter[Hashable]]:
        """The model under new names. Equal terms get equal numbers, and no others do."""
        self.work += len(self.terms)
        number: dict[Term, int] = {}
        for term in self.terms:
            value = swap.get(int(term.value), term.value) if term.operator == "variable" else term.value
            key = term.operator, value, self._operands(term, number)
            number[term] = self.numbers.setdefault(key, len(self.numbers))
        return number[self.network.up], Counter(
            (
                number[event.condition],
                number[event.rate],
                frozenset((swap.get(v, v), number[term]) for v, term in event.effects.items()),
            )
            for event in self.network.events
        )

    def _operands(self, term: Term, number: dict[Term, int]) -> tuple[int, ...]:
        numbers, fixed = [number[operand] for operand in term.operands], self.fixed[term]
        return (*numbers[:fixed], *sorted(numbers[fixed:]))

    def _refine(self, colours: list[int]) -> list[int]:
        """Tell variables apart by where they are used, until no more can be. This only makes guesses."""
        while self.work < MAX_SEARCH:
            self.work += 2 * len(self.terms)
            refined = self._recolour(colours)
            if len(set(refined)) == len(set(colours)):
                return refined
            colours = refined
        return colours

    def _recolour(self, colours: list[int]) -> list[int]:
        shape: dict[Term, int] = {}
        for term in self.terms:
            value = colours[int(term.value)] if term.operator == "variable" else term.value
            shape[term] = hash((tuple(term.operator.encode()), value, self._operands(term, shape)))
        uses: dict[Term | int, list[int]] = defaultdict(list, {self.network.up: [0]})
        for event in self.network.events:
            effects = sorted((colours[variable], shape[term]) for variable, term in event.effects.items())
            whole = hash((shape[event.condition], shape[event.rate], *effects))
            uses[event.condition].append(hash((whole, 1)))
            uses[event.rate].append(hash((whole, 2)))
            for variable, term in event.effects.items():
                uses[term].append(hash((whole, 3, colours[variable])))
                uses[variable].append(hash((whole, 4, shape[term])))
        for term in reversed(self.terms):
            context = hash((shape[term], *sorted(uses[term])))
            if term.operator == "variable":
                uses[int(term.value)].append(context)
            for position, operand in enumerate(term.operands):
                uses[operand].append(hash((context, min(position, self.fixed[term]))))
        return [hash((colour, *sorted(uses[variable]))) for variable, colour in enumerate(colours)]


def _ordered_operands(term: Term, tested: bool) -> int:
    """How many of the first operands must keep their places."""
    if term.operator in ("+", "*"):
        # Reordering may change the last digit of a sum: nothing to a rate, but everything to a test.
        free = term.is_exact or not tested or len(term.operands) == 2
    elif term.operator in ("and", "or"):
        free = not term.may_fail
    elif term.operator == "kofn":
        return 1
    else:
        free = term.operator in ("min", "max", "=", "<>")
    return 0 if free else len(term.operands)


def _related(variable: int, known: list[Family]) -> set[int]:
    """The variables of the blocks that can already trade places with a block of this one."""
    own = (family for family in known if any(variable in block for block in family))
    return {other for family in own for block in family if variable not in block for other in block}


def _families(swaps: list[Swap]) -> Iterator[Family]:
    """Group the proved swaps of one variable by the block that they take along."""
    while swaps:
        moved = set(swaps[0])
        shared = (moved & set(swap) for swap in swaps[1:] if len(swap) == len(moved))
        halves = (part for part in shared if {swaps[0][v] for v in part} == moved - part)
        block = tuple(sorted(next(halves, {v for v in moved if v < swaps[0][v]})))
        family, taken, left = [block], set(block), []
        for swap in swaps:
            image = tuple(swap.get(variable, variable) for variable in block)
            if set(swap) == {*block, *image} and taken.isdisjoint(image):
                family.append(image)
                taken.update(image)
            else:
                left.append(swap)
        yield family
        swaps = left
