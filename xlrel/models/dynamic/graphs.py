"""Walks of directed graphs that may hold loops, without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

Neighbours = Callable[[int], Iterable[int]]


def reached(starts: Iterable[int], neighbours: Neighbours) -> set[int]:
    found = set(starts)
    pending = list(found)
    while pending:
        fresh = set(neighbours(pending.pop())) - found
        found |= fresh
        pending.extend(fresh)
    return found


def strong_components(starts: Iterable[int], neighbours: Neighbours) -> list[list[int]]:
    """The groups of nodes that all reach one another, each after those that it reaches (Tarjan).

    Within a group too, a node follows its neighbours, but for the arcs that close a loop.
    """
    entered: dict[int, int] = {}
    lowest: dict[int, int] = {}
    finished: list[int] = []
    groups: list[list[int]] = []
    path: list[tuple[int, Iterator[int], int]] = []

    def enter(node: int) -> None:
        entered[node] = lowest[node] = len(entered)
        path.append((node, iter(neighbours(node)), len(finished)))

    def leave() -> None:
        node, _, mark = path.pop()
        finished.append(node)
        if lowest[node] < entered[node]:
            lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[node])
            return
        groups.append(finished[mark:])
        del finished[mark:]
        for member in groups[-1]:
            del lowest[member]

    for start in starts:
        if start not in entered:
            enter(start)
        while path:
            node, remaining, _ = path[-1]
            other = next(remaining, None)
            if other is None:
                leave()
            elif other not in entered:
                enter(other)
            elif other in lowest:
                lowest[node] = min(lowest[node], entered[other])
    return groups


def is_loop(group: list[int], neighbours: Neighbours) -> bool:
    return len(group) > 1 or group[0] in neighbours(group[0])
