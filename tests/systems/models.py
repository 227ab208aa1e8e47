"""Random structures, each with a plain Python function that says whether it is down."""

import itertools
import math
from fractions import Fraction

import networkx as nx

GATES = ["Porte", "Type", "Entrées"]
LINKS = ["Composant", "Noeud 1", "Noeud 2"]
BRIDGE = [LINKS, ["A", "S", "a"], ["B", "a", "T"], ["C", "a", "b"], ["D", "S", "b"], ["F", "b", "T"]]


def tree(*rows):
    return [GATES, *map(list, rows)]


def column(header, values):
    return [["Nom", header], *map(list, values.items())]


def random_tree(random, coherent=True, events=7, gates=8):
    """The table, the events that it uses, and whether a set of failed events fails it."""
    nodes, defined = [f"e{i}" for i in range(events)], {}
    for number in range(gates):
        kind = random.choice(["ET", "OU", "ET", "OU", "vote"] + ["NON", "XOR"] * (not coherent))
        unused = [node for node in nodes if all(node not in inputs for _, inputs in defined.values())]
        count = 1 if kind == "NON" else random.randint(2, 4)
        inputs = [random.choice(unused if unused and random.random() < 0.6 else nodes) for _ in range(count)]
        if number == gates - 1:
            inputs += [node for node in unused if node in defined]
            kind = "OU" if kind == "NON" else kind
        kind = f"{random.randint(1, len(inputs))}/{len(inputs)}" if kind == "vote" else kind
        defined[f"g{number}"] = kind, inputs
        nodes.append(f"g{number}")

    def is_down(failed):
        state = {node: node in failed for node in nodes}
        for gate, (kind, inputs) in defined.items():
            count = sum(state[node] for node in inputs)
            rules = {"ET": count == len(inputs), "OU": count > 0, "NON": count == 0, "XOR": count % 2 == 1}
            state[gate] = rules[kind] if kind in rules else count >= int(kind.split("/")[0])
        return state[nodes[-1]]

    rows = [[gate, kind, ", ".join(inputs)] for gate, (kind, inputs) in defined.items()]
    random.shuffle(rows)
    used = sorted({node for _, inputs in defined.values() for node in inputs} - set(defined))
    return tree(*rows), used, is_down


def random_network(random):
    nodes = ["S", "T", "u", "v", "w", "x"]
    ends = [("S", "u"), ("u", "T"), *(random.choices(nodes, k=2) for _ in range(8))]
    links = [[f"L{random.randrange(8)}", *pair] for pair in ends]

    def is_down(failed):
        graph = nx.Graph(pair for link, *pair in links if link not in failed)
        graph.add_nodes_from("ST")
        return not nx.has_path(graph, "S", "T")

    return [LINKS, *links], sorted({link for link, *_ in links}), is_down


def random_diagram(random):
    blocks = [f"B{i}" for i in range(7)]
    arrows = [("E", "B0"), ("B0", "B1"), ("B1", "S")]
    arrows += [(random.choice(["E", *blocks]), random.choice(blocks)) for _ in range(11)]
    arrows += [(random.choice(blocks), "S")]

    def is_down(failed):
        graph = nx.DiGraph(arrows)
        graph.remove_nodes_from(failed)
        return not nx.has_path(graph, "E", "S")

    return [["De", "Vers"], *map(list, arrows)], sorted(set(blocks) & set(sum(arrows, ()))), is_down


def grid(rows, columns):
    def node(row, column):
        return {(0, 0): "S", (rows - 1, columns - 1): "T"}.get((row, column), f"n{row}_{column}")

    edges = nx.grid_2d_graph(rows, columns).edges
    return [LINKS, *([f"L{i}", node(*start), node(*end)] for i, (start, end) in enumerate(edges))]


def subsets(events):
    return [frozenset(c) for size in range(len(events) + 1) for c in itertools.combinations(events, size)]


def chance(states, down):
    """The probability of these sets of failed events; exact when `down` holds floats."""
    down = {event: Fraction(q) if isinstance(q, float) else q for event, q in down.items()}
    return sum(math.prod(q if event in state else 1 - q for event, q in down.items()) for state in states)


def minimal(sets):
    return [one for one in sets if not any(other < one for other in sets)]


def as_rows(sets):
    ordered = sorted(map(sorted, sets), key=lambda names: (len(names), names))
    return [[", ".join(names) or "∅"] for names in ordered] or [[""]]
