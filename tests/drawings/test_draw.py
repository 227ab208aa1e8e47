import math
import re
import struct
from itertools import combinations
from xml.etree import ElementTree

import openpyxl
import pytest

from tests.rings.wirings import sectors
from xlrel.cli import main
from xlrel.formats.drawings import graphviz
from xlrel.formats.drawings.labels import CREAM, MINT, PINK, RED, figure

SVG = "{http://www.w3.org/2000/svg}"
GATES = ["Gate", "Type", "Inputs"]
TREE = [
    [*GATES, "Description"],
    ["Top", "AND", "G1, G2", "No water"],
    ["G1", "OR", "A, C"],
    ["G2", "OR", "B, C"],
]
FIXED = [["Name", "Q"], ["A", 0.1], ["B", 0.2], ["C", 0.05]]
RATES = [["Name", "Lambda"], ["A", 1e-4], ["B", 2e-4], ["C", 5e-5]]


class Drawn:
    def __init__(self, path):
        self.root = ElementTree.parse(path).getroot()
        self.texts = self._texts(self.root)
        self.text = " ".join(self.texts)
        self.nodes = [group for group in self.root.iter(f"{SVG}g") if group.get("class") == "node"]
        self.edges = [group for group in self.root.iter(f"{SVG}g") if group.get("class") == "edge"]

    @staticmethod
    def _texts(element):
        return [text.text for text in element.iter(f"{SVG}text")]

    def box(self, name):
        return next(texts for texts in map(self._texts, self.nodes) if texts[:1] == [name])

    def filled(self, colour):
        nodes = (node for node in self.nodes if any(part.get("fill") == colour.lower() for part in node))
        return sorted(" ".join(self._texts(node)) for node in nodes)

    def arrows(self):
        """Each edge as the first lines of the nodes that it joins."""
        names = {node.find(f"{SVG}title").text: (self._texts(node) or [""])[0] for node in self.nodes}
        return {tuple(map(names.get, edge.find(f"{SVG}title").text.split("->"))) for edge in self.edges}


@pytest.fixture
def run(tmp_path, capsys):
    """Draws from a workbook with a sheet and a defined name for each table, and `formulas` in Calls!A1:A9."""

    def run(ref, *options, formulas=(), output="picture.svg", **tables):
        book = openpyxl.Workbook()
        book.active.title = "Calls"
        for formula in formulas:
            book.active.append([f"={formula}"])
        for name, rows in tables.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            address = f"{name}!{openpyxl.utils.absolute_coordinate(sheet.dimensions)}"
            book.defined_names[name] = openpyxl.workbook.defined_name.DefinedName(name, attr_text=address)
        book.save(tmp_path / "book.xlsx")
        status = main(["draw", str(tmp_path / "book.xlsx"), ref, "-o", str(tmp_path / output), *options])
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def draw(run, tmp_path):
    def draw(*arguments, **tables):
        status, said = run(*arguments, **tables)
        assert status == 0, said
        drawn = Drawn(tmp_path / "picture.svg")
        drawn.said = said
        return drawn

    return draw


def test_a_tree_shows_exact_probabilities_and_descriptions(draw):
    drawn = draw("tree", formulas=["COUPES_NB(tree)", "SYSTEME_Q(tree,parts)"], tree=TREE, parts=FIXED)
    assert drawn.box("Top") == ["Top", "No water", "P = 0.069"]
    assert drawn.box("G1") == ["G1", "P = 0.145"]
    assert drawn.texts.count("C") == len(drawn.filled(CREAM)) == 2
    assert "SYSTEME_Q uses it in Calls!A2" in drawn.said


@pytest.mark.parametrize(
    ("arguments", "time"),
    [(["tree"], 1000), (["tree!A1:D50"], 1000), (["Calls!A3"], 50), (["tree", "--time", "2e3"], 2000)]
    + [(["tree", "--time", "hours"], 300)],
)
def test_the_time_comes_from_a_call_or_an_option(draw, arguments, time):
    formulas = ["SYSTEME_MTTF(tree,parts)", "SYSTEME_R(tree!A1:D9,parts,2*500)", "SYSTEME_Q(tree,parts,50)"]
    drawn = draw(*arguments, formulas=formulas, tree=TREE, parts=RATES, hours=[[100], [300]])
    assert drawn.box("G1")[1] == f"P = {figure(-math.expm1(-1.5e-4 * time))}"
    assert f"t = {time}." in drawn.text


def test_without_data_the_structure_is_drawn_and_the_gap_is_said(draw):
    for options, remedy in (([], "--components"), (["--components", "parts"], "--time")):
        drawn = draw("tree", *options, tree=TREE, parts=RATES)
        assert drawn.box("G1") == ["G1"] and remedy in drawn.said


def test_common_causes_count_and_are_listed(draw):
    parts, groups = (
        [["Name", "Q"], ["A", 0.1], ["B", 0.1]],
        [["Group", "Beta", "Members"], ["Fire", 0.5, "A, B"]],
    )
    tree = [GATES, ["Top", "AND", "A, B"]]
    drawn = draw("tree", "--components", "parts", "--table", "groups", tree=tree, parts=parts, groups=groups)
    assert drawn.box("Top")[1] == f"P = {figure(0.05 + 0.95 * 0.05**2)}"
    assert "Common cause Fire (β = 0.5): A, B." in drawn.texts


def test_a_repaired_system_shows_its_unreliability_beside_its_unavailability(draw):
    tables = {"tree": [GATES, ["Top", "OR", "A"]], "parts": [["Name", "Lambda", "Mu"], ["A", 1e-3, 0.099]]}
    drawn = draw("tree", formulas=["SYSTEME_Q(tree,parts,1000)"], **tables)
    assert drawn.box("Top")[1] == "P = 0.01"
    assert "at least one system failure by then: Q = 0.6321." in drawn.text


def test_a_large_tree_is_refused_whole_and_drawn_in_parts(run, draw):
    tree = [GATES, *([f"G{n}", "OR", f"E{n}, G{n + 1}"] for n in range(2000))]
    status, said = run("tree", tree=tree)
    assert status == 2 and "4,001 boxes; the limit is 300" in said
    drawn = draw("tree", "--top", "g7", "--depth", "2", tree=tree)
    assert [text for text in drawn.texts if text[1].isdigit()] == ["G7", "E7", "G8", "E8", "G9"]


def test_the_boxes_of_an_uneven_tree_do_not_overlap(draw):
    tree = [
        GATES,
        *([f"G{n}", "OR", f"G{2 * n}, {'Wide name ' * (n % 4)}{n}, G{2 * n + 1}"] for n in range(1, 14)),
    ]
    boxes = []
    for node in draw("tree", tree=tree).nodes:
        for polygon in node.iter(f"{SVG}polygon"):
            numbers = [float(number) for number in re.split("[ ,]", polygon.get("points"))]
            boxes.append((min(numbers[::2]), max(numbers[::2]), min(numbers[1::2]), max(numbers[1::2])))
    assert len(boxes) >= 40
    for a, b in combinations(boxes, 2):
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]


def test_dynamic_gates_triggers_and_switches(draw):
    tree = [GATES, ["Top", "OR", "Both, Pumps"], ["Both", "PAND", "A, B"], ["Pumps", "SPARE", "P1, P2"]]
    switches = [["Switch", "Policy", "Outputs", "Controller"], ["Sw", "earliest", "P1, P2", "Plc"]]
    tables = {"tree": [*tree, ["Power", "FDEP", "Grid, A"]], "switches": switches}
    drawn = draw(
        "tree", "--table", "links", "--table", "switches", links=[["Origin", "Target"], ["a", "B"]], **tables
    )
    assert {"SPARE", "FDEP", "Grid", "Plc"} <= set(drawn.texts)
    assert drawn.box("Sw") == ["Sw", "earliest"]
    assert ("A", "B") in drawn.arrows() and len(drawn.edges) == 4


def test_a_trigger_changes_the_probabilities(draw):
    tables = {"tree": [GATES, ["Top", "AND", "A, B"]], "links": [["Origin", "Target"], ["A", "B"]]}
    parts = [["Name", "Lambda"], ["A", 1e-3], ["B", 1e-3]]
    drawn = draw("tree", formulas=["SYSTEME_Q(tree,parts,1000,links)"], parts=parts, **tables)
    assert drawn.box("B")[1] == drawn.box("Top")[1] == f"P = {figure(1 - 2 / math.e)}"


@pytest.mark.parametrize(
    "model",
    [
        [["(A + B) * C"]],
        [["From", "To"], ["S", "A"], ["S", "B"], ["A", "C"], ["B", "C"], ["C", "T"]],
        [["Component", "Node 1", "Node 2"], ["A", "S", "x"], ["B", "x", "S"], ["C", "x", "T"]],
    ],
)
def test_the_three_kinds_of_diagram(draw, model):
    drawn = draw("model", "--components", "parts", model=model, parts=FIXED)
    assert drawn.box("B") == ["B", "P = 0.2"]
    assert "System: P = 0.069." in drawn.texts


def test_an_expression_shows_how_many_blocks_must_work(draw):
    assert {"3/4", "NON"} <= set(draw("model", model=[["KOFN(3; A; B; C; NON D)"]]).texts)


def test_a_chain_takes_its_states_from_the_call(draw):
    chain = [["From", "To", "Rate"], ["New", "Worn", 2e-5], ["Worn", "Broken", 0.5], ["Worn", "New", 3]]
    drawn = draw(
        "chain", formulas=['MARKOV_R(chain,"New",working,1)'], chain=chain, working=[["New", "Worn"]]
    )
    assert drawn.arrows() == {tuple(row[:2]) for row in chain[1:]}
    assert {"2e-5", "0.5", "3"} <= set(drawn.texts)
    assert (drawn.filled(MINT), drawn.filled(PINK)) == (["New", "Worn"], ["Broken"])


def test_a_symbolic_matrix_keeps_its_expressions(draw):
    matrix = [[None, "Ok", "Ko"], ["Ok", "-", "2*L"], ["Ko", 0.25, "-"]]
    formula = "MARKOV_R(MARKOV_MATRICE(symbols,values),first,first,1)"
    drawn = draw("symbols", formulas=[formula], symbols=matrix, values=[["L", 1e-3]], first=[[1, 0]])
    assert {"2*L", "0.25"} <= set(drawn.texts) and drawn.filled(PINK) == ["Ko"]


def test_a_ring_marks_the_chosen_blocking_set(draw):
    drawn = draw("wiring", "--blocking", "2", wiring=sectors())
    assert drawn.filled(RED) == ["A21", "A22", "A23"] and drawn.filled(CREAM) == ["V21", "V22", "V23"]
    assert "L'anneau est bloqué" in drawn.text and len(drawn.edges) == 36


def test_a_ring_that_survives_shows_what_runs(draw):
    drawn = draw("wiring", "--lost", "a11, R11", "--lang", "en", wiring=sectors())
    assert [unit for unit in drawn.filled(MINT) if unit[0] == "R"] == ["R12"]
    assert "The ring still works." in drawn.texts


@pytest.mark.parametrize(
    "name",
    [
        'x" color="red',
        "<b>x</b>",
        "<IMG SRC='x'/>",
        "a&amp;b",
        "&#60;",
        "a\\Nb\\G\\",
        "\\\\n",
        "]]>-->",
        "{0}|λé",
    ],
)
def test_names_stay_text(draw, name):
    chain = draw("chain", "--title", name, chain=[["From", "To", "Rate"], [name, "b", 1]])
    assert chain.texts.count(name) == 2
    tree = draw("tree", tree=[[*GATES, "Description"], ["Top", "OR", "A", name]])
    assert tree.box("Top") == ["Top", name]
    tags = {element.tag.removeprefix(SVG) for drawn in (chain, tree) for element in drawn.root.iter()}
    assert tags <= {"svg", "g", "title", "text", "polygon", "polyline", "path", "ellipse"}


def test_a_png(run, tmp_path):
    assert run("tree", output="picture.PNG", tree=TREE)[0] == 0
    data = (tmp_path / "picture.PNG").read_bytes()
    assert data.startswith(b"\x89PNG") and min(struct.unpack(">II", data[16:24])) > 400


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere"),
        (["Calls!D1:E5"], "the range is empty"),
        (["broken"], 'broken!B2: found "MAYBE"'),
        (["tree", "--components", "few"], 'tree!C4: "B" has no data'),
        (["tree", "--components", "few", "--time", "-1"], "found -1"),
        (["tree", "--top", "G9"], "no gate named G9"),
        (["tree", "--blocking", "1"], "--blocking is for a ring"),
        (["wiring", "--blocking", "29"], "has 28 minimal blocking sets"),
        (["wiring", "--lost", "V11"], '--lost: there is no unit named "V11"'),
        (["long"], "102 states; the limit is 100"),
    ],
)
def test_what_cannot_be_drawn_gets_one_line_and_no_file(run, tmp_path, arguments, message):
    long = [["From", "To", "Rate"], *([n, n + 1, 1] for n in range(101))]
    tables = {"broken": [GATES, ["Top", "MAYBE", "A"]], "few": [FIXED[0], FIXED[1], FIXED[3]], "long": long}
    status, said = run(*arguments, tree=TREE, wiring=sectors(), **tables)
    assert status == 2 and message in said and said.count("\n") == 1
    assert not (tmp_path / "picture.svg").exists()


def test_a_png_too_small_to_read_is_refused(run):
    tower = [GATES, *([f"G{n}", "NOT", f"G{n + 1}"] for n in range(200))]
    assert "write an SVG" in run("tower", output="picture.png", tower=tower)[1]


def test_only_svg_and_png(run):
    assert "must end in .svg or .png" in run("tree", output="book.xlsx", tree=TREE)[1]


def test_graphviz_missing_or_too_slow(run, monkeypatch, tmp_path):
    monkeypatch.setattr(graphviz, "MAX_SECONDS", 1e-4)
    assert "no layout" in run("tree", tree=TREE)[1]
    monkeypatch.setenv("PATH", str(tmp_path))
    status, said = run("tree", tree=TREE)
    assert status == 2 and "apt install graphviz" in said


def test_figures_never_round_a_probability_to_0_or_1():
    numbers = [0, 1, 0.5, 1.23456e-30, 0.00999996, 0.999999, 12345]
    assert list(map(figure, numbers)) == ["0", "1", "0.5", "1.235e-30", "1e-2", "1 - 1e-6", "1.234e4"]


SPARES = [GATES, ["Top", "AND", "A, B"]]
TRIGGER = [["Origin", "Target"], ["A", "B"]]


@pytest.mark.parametrize("ref", ["tree", "Calls!A1"])
def test_a_simulated_system_is_drawn_with_its_tables(draw, ref):
    formula = 'SYSTEME_SIM("Q",tree,parts,1000,100,1,links)'
    drawn = draw(ref, formulas=[formula], tree=SPARES, parts=RATES, links=TRIGGER)
    cold = 1 - 2 * math.exp(-0.1) + math.exp(-0.2)
    assert drawn.box("Top")[-1] == f"P = {figure(cold)}"


def test_no_time_is_needed_for_a_failure_on_demand(draw):
    parts = [["Name", "Q", "Gamma"], ["A", 0.1, None], ["B", None, 0.2]]
    drawn = draw("tree", formulas=["SYSTEME_Q(tree,parts,,links)"], tree=SPARES, parts=parts, links=TRIGGER)
    assert drawn.box("Top")[-1] == f"P = {figure(0.02)}"


def test_a_misspelt_target_is_not_drawn_as_a_loose_event(run):
    links = [TRIGGER[0], ["A", "X"]]
    status, said = run(
        "tree", formulas=["SYSTEME_MTTF(tree,parts,links)"], tree=SPARES, parts=RATES, links=links
    )
    assert status == 2
    assert "links!B2" in said
