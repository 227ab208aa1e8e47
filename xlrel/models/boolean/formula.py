"""A fault tree rewritten for its decision diagram: fewer gates, and as many modules as can be found."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from xlrel.models.boolean.modules import closed_nodes
from xlrel.models.boolean.tree import FaultTree, Kind

# A literal is twice a node's number, plus one when it is negated. Node 0 is the constant.
FALSE, TRUE = 0, 1
# Independent inputs are nested in groups of this size, which keeps the diagram shallow.
_WIDEST_GROUP = 32
_MOST_ROUNDS = 8


class Term(NamedTuple):
    """An AND, XOR or VOTE of literals. An OR is an AND with its inputs and output negated."""

    kind: Kind
    inputs: tuple[int, ...]
    least: int = 0


class Formula:
    """Event i is node i + 1. `terms` holds the other nodes, each after its inputs, and none twice."""

    def __init__(self, event_count: int) -> None:
        self.event_count = event_count
        self.terms: dict[int, Term] = {}
        self.top = FALSE
        self._known: dict[tuple[Kind, tuple[int, ...], int], int] = {}

    def add(self, kind: Kind, inputs: Iterable[int], least: int = 0) -> int:
        """The literal of a gate, which is a constant or one of its inputs where that is plain."""
        if kind is Kind.AND:
            return self.all_of(inputs)
        if kind is Kind.OR:
            return self.any_of(inputs)
        if kind is Kind.NOT:
            return self.all_of(inputs) ^ 1
        if kind is Kind.XOR:
            return self._parity(list(inputs))
        if kind is Kind.VOTE:
            return self._vote(list(inputs), least)
        raise ValueError(f"a {kind.name} gate has no Boolean formula")

    def all_of(self, inputs: Iterable[int]) -> int:
        distinct = dict.fromkeys(inputs)
        distinct.pop(TRUE, None)
        if FALSE in distinct or len({literal >> 1 for literal in distinct}) < len(distinct):
            return FALSE
        if len(distinct) < 2:
            return next(iter(distinct), TRUE)
        return self._node(Term(Kind.AND, tuple(distinct)))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in inputs) ^ 1

    def _parity(self, inputs: list[int]) -> int:
        negated = sum(inputs) & 1
        odd = [2 * node for node, uses in Counter(i >> 1 for i in inputs).items() if node and uses % 2]
        return (self._node(Term(Kind.XOR, tuple(odd))) if len(odd) > 1 else sum(odd)) ^ negated

    def _vote(self, inputs: list[int], least: int) -> int:
        least -= inputs.count(TRUE)
        voters = tuple(literal for literal in inputs if literal > TRUE)
        if not 1 <= least <= len(voters):
            return TRUE if least < 1 else FALSE
        if least in (1, len(voters)):
            return self.any_of(voters) if least == 1 else self.all_of(voters)
        return self._node(Term(Kind.VOTE, voters, least))

    def _node(self, term: Term) -> int:
        fresh = self.event_count + 1 + len(self.terms)
        node = self._known.setdefault((term.kind, tuple(sorted(term.inputs)), term.least), fresh)
        self.terms.setdefault(node, term)
        return 2 * node

    def uses(self) -> dict[int, list[int]]:
        """For each node under the top, its users: as literals, negated where they use its negation."""
        users: dict[int, list[int]] = {self.top >> 1: []}
        for node, term in reversed(self.terms.items()):
            if node in users:
                for literal in term.inputs:
                    users.setdefault(literal >> 1, []).append(2 * node + (literal & 1))
        return users

    def modules(self) -> list[int]:
        """The terms under the top that are modules, bottom up."""
        successors: list[list[int]] = [[] for _ in range(self.event_count + 1)]
        successors += [[literal >> 1 for literal in term.inputs] for term in self.terms.values()]
        return [node for node in closed_nodes(successors, self.top >> 1) if node in self.terms]

    def rebuilt(self, nodes: Iterable[int], rewrite: Callable[[Formula, int, list[int]], int]) -> Formula:
        """A formula made of `rewrite(new formula, node, new literal of each old one)` for these nodes."""
        new = Formula(self.event_count)
        renamed = list(range(2 * (self.event_count + 1 + len(self.terms))))
        for node in sorted(self.terms.keys() & nodes):
            renamed[2 * node] = rewrite(new, node, renamed)
            renamed[2 * node + 1] = renamed[2 * node] ^ 1
        new.top = renamed[self.top]
        return new


def simplified(tree: FaultTree) -> Formula:
    """Every step keeps the Boolean function as it is."""
    formula = Formula(len(tree.events))
    literals = [2 * (event + 1) for event in range(len(tree.events))]
    for gate in tree.gates:
        literals.append(formula.add(gate.kind, [literals[node] for node in gate.inputs], gate.least))
    formula.top = literals[tree.top]
    formula = _flattened(formula)
    for _ in range(_MOST_ROUNDS):
        size = _size(formula)
        formula = _flattened(_factored(_grouped(formula)))
        if _size(formula) >= size:
            break
    return _split(_grouped(formula))


def _size(formula: Formula) -> int:
    return sum(map(len, formula.uses().values()))


def _flattened(formula: Formula) -> Formula:
    """Merge each AND into the AND that is its only user."""
    terms, uses = formula.terms, formula.uses()
    merged = {
        2 * node
        for node, users in uses.items()
        if len(users) == 1 and node in terms and not users[0] & 1
        if terms[node].kind is terms[users[0] >> 1].kind is Kind.AND
    }

    def rewrite(new: Formula, node: int, renamed: list[int]) -> int:
        inputs, pending = [], list(reversed(terms[node].inputs))
        while pending:
            literal = pending.pop()
            if literal in merged:
                pending += reversed(terms[literal >> 1].inputs)
            else:
                inputs.append(renamed[literal])
        return new.add(terms[node].kind, inputs, terms[node].least)

    return formula.rebuilt((node for node in uses if 2 * node not in merged), rewrite)


def _grouped(formula: Formula) -> Formula:
    """Make one AND of the inputs that always come together in several."""
    terms, uses = formula.terms, formula.uses()
    company = {
        2 * node + (users[0] & 1): tuple(user >> 1 for user in users)
        for node, users in uses.items()
        if len(users) > 1 and len({user & 1 for user in users}) == 1
        if all(terms[user >> 1].kind is Kind.AND for user in users)
    }

    def rewrite(new: Formula, node: int, renamed: list[int]) -> int:
        term = terms[node]
        if term.kind is not Kind.AND:
            return new.add(term.kind, [renamed[literal] for literal in term.inputs], term.least)
        groups: dict[object, list[int]] = defaultdict(list)
        for literal in term.inputs:
            groups[company.get(literal, literal)].append(renamed[literal])
        return new.all_of([group[0] if len(group) == 1 else new.all_of(group) for group in groups.values()])

    return formula.rebuilt(uses, rewrite)


def _factored(formula: Formula) -> Formula:
    """(a + x)(a + y) is a + xy, and a(a + x) is a: either may leave `a` with a single use."""
    terms, uses = formula.terms, formula.uses()

    def rewrite(new: Formula, node: int, renamed: list[int]) -> int:
        term = terms[node]
        inputs = [renamed[literal] for literal in term.inputs]
        if term.kind is not Kind.AND:
            return new.add(term.kind, inputs, term.least)
        own = {renamed[literal] for literal in term.inputs if len(uses[literal >> 1]) == 1}
        return new.all_of(_factor(new, inputs, own))

    return formula.rebuilt(uses, rewrite)


def _factor(formula: Formula, inputs: list[int], own: set[int]) -> list[int]:
    given = set(inputs)
    kept: dict[int, int] = {}
    holders = defaultdict(list)
    for literal in inputs:
        term = formula.terms.get(literal >> 1) if literal & 1 else None
        if term is not None and term.kind is Kind.AND:
            if any(inner ^ 1 in given for inner in term.inputs):
                continue
            for inner in term.inputs if literal in own else ():
                holders[inner].append(literal)
        kept[literal] = literal
    done: set[int] = set()
    for sharing in sorted(holders.values(), key=len, reverse=True):
        sharing = [literal for literal in dict.fromkeys(sharing) if literal not in done]
        if len(sharing) < 2:
            continue
        done.update(sharing)
        parts = [formula.terms[literal >> 1].inputs for literal in sharing]
        common = set(parts[0]).intersection(*parts)
        rest = formula.any_of([formula.all_of(i for i in part if i not in common) for part in parts])
        kept.update(dict.fromkeys(sharing, TRUE))
        kept[sharing[0]] = formula.all_of([*(i for i in parts[0] if i in common), rest]) ^ 1
    return list(kept.values())


def _split(formula: Formula) -> Formula:
    """Make a module of each set of an AND's inputs that shares nothing with the rest of the formula."""
    terms, uses = formula.terms, formula.uses()
    spans = _spans(formula)

    def rewrite(new: Formula, node: int, renamed: list[int]) -> int:
        term = terms[node]
        if term.kind is not Kind.AND:
            return new.add(term.kind, [renamed[literal] for literal in term.inputs], term.least)
        free, bound = _independent_sets(term.inputs, spans[node], spans)
        parts = [new.all_of([renamed[literal] for literal in group]) for group in free]
        while len(parts) > 1:
            parts = [new.all_of(parts[i : i + _WIDEST_GROUP]) for i in range(0, len(parts), _WIDEST_GROUP)]
        return new.all_of([*parts, *(renamed[literal] for literal in bound)])

    return formula.rebuilt(uses, rewrite)


class _Span(NamedTuple):
    """Dates of a depth-first search: a node's own visit, and all visits to it or to what it uses."""

    entered: int
    left: int
    earliest: int
    latest: int


def _spans(formula: Formula) -> dict[int, _Span]:
    entered: dict[int, int] = {}
    left: dict[int, int] = {}
    last: dict[int, int] = {}
    pending, date = [formula.top >> 1], 0
    while pending:
        node, date = pending.pop(), date + 1
        if node < 0:
            left[~node] = last[~node] = date
        elif node in entered:
            last[node] = date
        else:
            entered[node] = date
            pending.append(~node)
            if node in formula.terms:
                pending += [literal >> 1 for literal in reversed(formula.terms[node].inputs)]
    spans: dict[int, _Span] = {}
    for node in left:
        below = [spans[i >> 1] for i in formula.terms[node].inputs] if node in formula.terms else []
        earliest = min([entered[node], *(span.earliest for span in below)])
        latest = max([last[node], *(span.latest for span in below)])
        spans[node] = _Span(entered[node], left[node], earliest, latest)
    return spans


def _independent_sets(
    inputs: tuple[int, ...], whole: _Span, spans: dict[int, _Span]
) -> tuple[list[list[int]], list[int]]:
    """The sets of inputs whose dates overlap no others' and lie within the gate's; and the other inputs."""
    runs: list[tuple[int, int, list[int]]] = []
    for literal in sorted(inputs, key=lambda literal: spans[literal >> 1].earliest):
        _, _, earliest, latest = spans[literal >> 1]
        if runs and earliest < runs[-1][1]:
            runs[-1][2].append(literal)
            runs[-1] = (runs[-1][0], max(runs[-1][1], latest), runs[-1][2])
        else:
            runs.append((earliest, latest, [literal]))
    position = {literal: index for index, literal in enumerate(inputs)}
    inside = (run for earliest, latest, run in runs if whole.entered < earliest and latest < whole.left)
    free = [sorted(run, key=position.__getitem__) for run in inside]
    taken = {literal for run in free for literal in run}
    return free, [literal for literal in inputs if literal not in taken]
