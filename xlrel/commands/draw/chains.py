"""From a chain's cells to its picture."""

from __future__ import annotations

import argparse

from xlrel.cells.chains import read_chain, state_graph
from xlrel.cells.values import Value, as_grid
from xlrel.commands.draw.subject import Subject
from xlrel.errors import JobError
from xlrel.formats.drawings.graphs import chain_picture, refuse_large_chain
from xlrel.formats.drawings.graphviz import Picture
from xlrel.formats.drawings.labels import figure


def draw(subject: Subject, options: argparse.Namespace) -> Picture:
    matrix, init, up = (subject.value(label) for label in ("matrix", "init", "up"))
    graph = state_graph(matrix)
    refuse_large_chain(len(graph.names), len(graph.rates))
    initial = is_up = None
    if init is not None:
        _, probabilities, flags = read_chain(matrix, init, up)
        initial, is_up = probabilities.tolist(), None if flags is None else flags.tolist()
    elif up is not None:
        raise JobError("--up needs --init as well")
    symbolic = subject.value("symbolic")
    transitions = []
    for source, target, rate in zip(graph.sources, graph.targets, graph.rates, strict=True):
        typed: Value = None
        if symbolic is not None and graph.layout is not None:
            typed = as_grid(symbolic)[graph.layout.top + source][graph.layout.left + target]
        transitions.append((source, target, typed if isinstance(typed, str) else figure(rate)))
    return chain_picture(graph.names, transitions, initial, is_up, subject.language)
