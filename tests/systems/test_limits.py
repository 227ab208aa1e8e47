"""Large and degenerate structures, and what is refused for its size."""

import math
import subprocess
import sys

import pytest

from tests.cases import assert_same
from tests.systems.models import column, grid, tree
from xlrel.cells.structures import read_structure
from xlrel.errors import LimitError, RangeError
from xlrel.functions.registry import call
from xlrel.models.boolean import cutsets, importance, manager
from xlrel.models.boolean.diagram import diagram_of
from xlrel.models.boolean.modules import modules


def alike(structure, q):
    return column("Q", dict.fromkeys(read_structure(structure).events, q))


def test_six_by_six_grid():
    network = grid(6, 6)
    # The shortest paths are the ways to shuffle five steps down and five across.
    assert call("TEMPS_COURTS", network, column("Lambda", {row[0]: 1 for row in network[1:]})) == [[2, 2]]
    assert len(call("LIENS_MIN", network, 10)) == math.comb(10, 5)
    # The number of self-avoiding paths between opposite corners.
    with pytest.raises(LimitError, match="there are 1,262,816 minimal path sets"):
        call("LIENS_MIN", network)


def test_a_self_dual_grid_works_half_the_time():
    def node(row, column):
        return "S" if column == 0 else "T" if column == 6 else f"n{row}_{column}"

    ends = [(node(row, column), node(row, column + 1)) for row in range(6) for column in range(6)]
    ends += [(node(row, column), node(row + 1, column)) for row in range(5) for column in range(1, 6)]
    network = [grid(2, 2)[0], *([f"L{i}", *pair] for i, pair in enumerate(ends))]
    assert_same(call("SYSTEME_R", network, alike(network, 0.5)), 0.5, 1e-13)


@pytest.mark.parametrize("distinct", [5001, 4990])
def test_a_tree_5000_gates_deep(distinct):
    """With fewer events than gates, the first come back at the bottom and no gate is a module."""
    rows = [(f"g{i}", "ET" if i % 2 else "OU", f"g{i + 1}, e{i % distinct}") for i in range(5000)]
    structure = tree(*rows, ("g5000", "OU", f"e{5000 % distinct}"))
    expected = 0.1 if distinct > 5000 else 0.0
    for i in reversed(range(min(5000, distinct))):
        expected = 0.1 * expected if i % 2 else 0.1 + 0.9 * expected
    assert_same(call("SYSTEME_Q", structure, alike(structure, 0.1)), expected, 1e-12)
    assert call("COUPES_NB", structure) == (distinct + 1) // 2
    assert call("COUPES_MIN", structure, 2) == [["e0"], ["e1, e2"]]


def test_a_long_chain_of_blocks():
    blocks = ["S", *(f"b{i}" for i in range(3000)), "T"]
    diagram = [["De", "Vers"], *map(list, zip(blocks, blocks[1:], strict=False))]
    assert_same(call("SYSTEME_Q", diagram, alike(diagram, 1e-20)), 3e-17, 1e-12)


def test_a_wide_vote():
    structure = tree(("Top", "60/120", ", ".join(f"e{i}" for i in range(120))))
    assert_same(call("SYSTEME_Q", structure, alike(structure, 0.1)), call("KOFN_Q", 61, 120, 0.1), 1e-12)
    assert_same(call("COUPES_NB", structure), math.comb(120, 60), 1e-13)


def test_a_top_that_is_always_or_never_true():
    table = column("Q", {"A": 0.1})
    always, never = (tree(("Top", kind, "A, N"), ("N", "NON", "A")) for kind in ("OU", "ET"))
    assert [call("SYSTEME_Q", always, table), call("SYSTEME_Q", never, table)] == [1, 0]
    assert [call("COUPES_MIN", always), call("LIENS_MIN", always)] == [[["∅"]], [[""]]]
    assert [call("COUPES_NB", always), call("COUPES_NB", never)] == [1, 0]
    assert call("IMPORTANCE", always, table)[1] == ["A", 0, 0, 0, 1, 1]
    assert call("IMPORTANCE", never, table)[1] == ["A", 0, "-", "-", "-", "-"]
    with pytest.raises(RangeError, match="cannot fail"):
        call("TEMPS_COURTS", never, table)
    assert call("TABLE_VERITE", "VRAI") == [["Système"], [1]]


def test_an_input_listed_twice_votes_twice():
    assert call("COUPES_MIN", tree(("Top", "2/3", "A, A, B"))) == [["A"]]
    assert call("LIENS_MIN", "KOFN(3; A; A; B; C)") == [["A, B"], ["A, C"]]


def test_a_changed_rate_compiles_nothing():
    structure = "A*B + B*C + C*D"
    call("SYSTEME_Q", structure, alike(structure, 0.1))
    compiled = diagram_of(read_structure(structure).tree)
    call("SYSTEME_Q", structure, alike(structure, 0.2))
    assert diagram_of(read_structure(structure).tree) is compiled


def test_past_the_node_limit_the_next_call_still_works(monkeypatch):
    monkeypatch.setattr(manager, "MAX_NODES", 2000)
    with pytest.raises(LimitError, match="more than 2,000 nodes") as refusal:
        call("COUPES_NB", grid(6, 7))
    assert refusal.value.code == "#NUM!"
    assert call("COUPES_NB", grid(2, 2)) == 4


@pytest.mark.parametrize("limit", ["MAX_UNION_STEPS", "MAX_UNION_NODES"])
def test_fussell_vesely_past_its_limit_leaves_the_other_factors(monkeypatch, limit):
    monkeypatch.setattr(importance, limit, 200)
    network = grid(4, 4)
    rows = call("IMPORTANCE", network, alike(network, 0.1))[1:]
    assert {row[3] for row in rows} == {"too large"}
    assert all(0 < row[1] < 1 for row in rows)


def test_sets_of_a_large_tree_with_negations_are_refused(monkeypatch):
    monkeypatch.setattr(cutsets, "MAX_NODES_WITH_NEGATION", 2)
    with pytest.raises(LimitError, match="NON or XOR the limit is 2"):
        call("COUPES_NB", tree(("Top", "XOR", "U, V, W")))


def test_a_long_truth_table_is_refused_with_its_size():
    with pytest.raises(LimitError, match=r"2\^17 rows"):
        call("TABLE_VERITE", "+".join(f"e{i}" for i in range(17)))


def test_ties_keep_their_nodes_in_one_module():
    structure = read_structure(
        tree(("Top", "OU", "G, H"), ("G", "ET", "A, B"), ("H", "ET", "C, D"), ("Dep", "FDEP", "X, A, B"))
    )

    def found(*ties):
        nodes = modules(structure.tree, [list(map(structure.find, tie)) for tie in ties])
        return set(map(structure.tree.name, nodes))

    assert found() == found("CD") == {"Top", "G", "H"}
    assert found("XC") == found("GC") == {"Top"}


UNDER_A_CAP = """
import random, resource
from xlrel.functions.registry import call

names = [f"E{n}" for n in range(200)]
data = [["Nom", "Q"], *([name, 0.1] for name in names)]
draw = random.Random(1).sample
tangled = "*".join(f"({'+'.join(draw(names, 3))})" for _ in range(600))
vote = "E1*E2 + E1*E3 + E2*E3"
call("SYSTEME_Q", vote, data)
with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print(call("XLREL_DIAG", "SYSTEME_Q", tangled, data))
print(round(call("SYSTEME_Q", vote + " + E4*E1*E2", data), 9))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_under_a_memory_cap_a_large_diagram_is_refused_and_the_process_lives():
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    refusal, after = done.stdout.splitlines()
    assert "MB of memory" in refusal
    assert after == "0.028"
