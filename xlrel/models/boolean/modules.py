"""Independent modules: gates whose descendants nothing else uses."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from xlrel.models.boolean.tree import FaultTree, Kind


def modules(tree: FaultTree, ties: Iterable[Collection[int]] = ()) -> list[int]:
    """The gates under the top that are modules, bottom up.

    A module holds all of a tie or none of it, counting what the tie alone brings in, such as a trigger
    that no gate uses. The inputs of an FDEP gate are a tie.
    """
    successors = [list(tree.inputs(node)) for node in range(len(tree))]
    for tie in [*ties, *(gate.inputs for gate in tree.gates if gate.kind is Kind.FDEP)]:
        for member in tie:
            successors[member].append(len(successors))
        successors.append(list(tie))
    under_top = set(tree.below(tree.top))
    closed = closed_nodes(successors, tree.top)
    return sorted(node for node in closed if node in under_top and not tree.is_event(node))


def closed_nodes(successors: Sequence[Sequence[int]], root: int) -> list[int]:
    """The nodes that are the only way into all that they lead to.

    Dutuit and Rauzy's linear method: a depth-first search numbers the nodes under each node without a
    gap, so it is enough to know the lowest and highest number that an arc joins them to.
    """
    number = {root: 0}
    users: dict[int, list[int]] = {root: []}
    finished = []
    stack = [(root, iter(successors[root]))]
    while stack:
        node, remaining = stack[-1]
        for successor in remaining:
            if successor in number:
                users[successor].append(number[node])
                continue
            number[successor] = len(number)
            users[successor] = [number[node]]
            stack.append((successor, iter(successors[successor])))
            break
        else:
            stack.pop()
            finished.append((node, stack[-1][0] if stack else root, len(number)))
    joined = {node: [number[node], *(number[other] for other in successors[node])] for node in number}
    closed = []
    for node, parent, end in finished:
        lowest, highest = min(joined[node]), max(joined[node])
        if number[node] <= lowest and highest < end:
            closed.append(node)
        joined[parent] += [lowest, highest, *users[node]]
    return closed
