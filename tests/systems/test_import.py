"""`xlrel import` of Open-PSA files, with SCRAM as a peer."""

import math
import re
import shutil
import subprocess

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlrel
from xlrel.cells.gates import name_list
from xlrel.cells.names import fold
from xlrel.cli import main
from xlrel.errors import JobError
from xlrel.formats.imported import cell_names
from xlrel.formats.openpsa import read_openpsa

T = "<system-mission-time/>"


def number(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def events(*names):
    return "".join(f'<event name="{name}"/>' for name in names)


def gate(name, formula):
    return f'<define-gate name="{name}">{formula}</define-gate>\n'


def basic(name, law):
    return f'<define-basic-event name="{name}">{law}</define-basic-event>\n'


def parameter(name, value, more=""):
    return f'<define-parameter name="{name}"{more}>{value}</define-parameter>\n'


def model(*definitions, outside=""):
    return f'<opsa-mef>\n<define-fault-tree name="FT">\n{"".join(definitions)}</define-fault-tree>{outside}</opsa-mef>'


ABC = basic("a", number(0.1)) + basic("b", number(0.2)) + basic("c", number(0.3))
PAIR = model(gate("top", f"<and>{events('a', 'b')}</and>"), ABC)
RICH = model(
    gate(
        "top", f'<or><atleast min="2">{events("a", "b", "c", "Sub.g")}</atleast>{events("g", "pumps")}</or>'
    ),
    gate("g", f"<and>{events('on', 'd', 'e')}<not>{events('off')}</not><xor>{events('a', 'f')}</xor></and>"),
    gate("pumps", f"<and>{events('p1', 'p2')}<nand>{events('a', 'b')}</nand></and>"),
    '<define-component name="Sub" role="private">',
    gate("g", f"<nor>{events('a', 'off')}</nor>") + basic("a", number(0.9)),
    "</define-component>",
    '<define-house-event name="on"><constant value="true"/></define-house-event>',
    '<define-house-event name="off"/>',
    parameter("rate", f'<mul>{number(2)}<parameter name="base"/></mul>') + parameter("base", number(1e-5)),
    basic("a", f'<exponential><parameter name="rate"/>{T}</exponential>'),
    basic("b", f"<Weibull>{number(5000, 1.5, 0)}{T}</Weibull>"),
    basic("c", f"<GLM>{number(0, 1e-3, 0.02)}{T}</GLM>"),
    basic("d", f"<periodic-test>{number(1e-3, 300, 0)}{T}</periodic-test>"),
    basic("e", f"<Weibull>{number(900, 2, 100)}{T}</Weibull>"),
    basic("f", f"<GLM>{number(0.2, 1e-3, 1e-3, 24)}</GLM>"),
    '<define-CCF-group name="Common" model="beta-factor"><members><basic-event name="p1"/>',
    f'<basic-event name="p2"/></members><distribution><exponential>{number(1e-4)}{T}</exponential>',
    f"</distribution><factor>{number(0.2)}</factor></define-CCF-group>",
)


@pytest.fixture
def write(tmp_path):
    def write(text, name="model.xml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def book(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.fixture
def imported(write, book):
    """The cached value of `q_sommet`, as a reader with no xlrel sees it."""

    def imported(*texts, options=()):
        paths = [str(write(text, f"part{index}.xml")) for index, text in enumerate(texts)]
        assert main(["import", *paths, "-o", str(book), *options]) == 0
        workbook = openpyxl.load_workbook(book, data_only=True)
        ((sheet, address),) = workbook.defined_names["q_sommet"].destinations
        return workbook[sheet][address].value

    return imported


@pytest.mark.skipif(shutil.which("scram") is None, reason="needs scram")
@pytest.mark.parametrize("language", ["fr", "en"])
def test_every_law_agrees_with_scram(imported, write, language):
    # SCRAM takes no nested formula but NOT.
    flat, nested = RICH, re.compile(r"<(atleast|xor|nand)\b.*?</\1>")
    for index, formula in enumerate(nested.finditer(RICH)):
        flat = flat.replace(formula[0], events(f"n{index}"))
        flat = flat.replace("</define-fault-tree>", gate(f"n{index}", formula[0]) + "</define-fault-tree>")
    command = ["scram", "--probability", "true", "--ccf", "true", "--mission-time", "1000", write(flat)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    expected = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)[1])
    assert imported(RICH, options=["--time", "1000", "--lang", language]) == pytest.approx(expected, rel=5e-6)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (events("a"), 0.1),
        (f"<iff>{events('a', 'b')}</iff>", 0.02 + 0.72),
        (f"<imply>{events('a', 'b')}</imply>", 1 - 0.1 * 0.8),
        (f'<cardinality min="1" max="2">{events("a", "b", "c")}</cardinality>', 1 - 0.504 - 0.006),
        (f'<and>{events("a")}<constant value="true"/></and>', 0.1),
        ('<constant value="true"/>', 1),
        ("<not>" * 601 + events("a") + "</not>" * 601, 0.9),
    ],
    ids=lambda value: str(value)[:12],
)
def test_connectives(imported, formula, expected):
    assert imported(model(gate("top", formula), ABC)) == pytest.approx(expected, rel=1e-14)


def test_the_workbook_follows_its_parameters_and_time(imported, book):
    tree = model(gate("top", events("a")))
    law = basic("a", f'<exponential><parameter name="rate"/>{T}</exponential>')
    data = f"<opsa-mef><model-data>{law}{parameter('rate', number(1e-25))}</model-data></opsa-mef>"
    assert imported(tree, data) == pytest.approx(8760e-25, rel=1e-14, abs=0)
    result = xlrel.recalc(book, inputs={"duree": 10, "Paramètres!B4": 0.1})
    assert result.value("q_sommet") == pytest.approx(-math.expm1(-1), rel=1e-14)


def test_odd_names_stay_text_and_stay_apart(imported, book):
    names = [
        "=1+1",
        "+A1",
        "@x",
        "a",
        "A",
        "x, y",
        "x_ y",
        "Pompe 1",
        "V-2.a",
        "007",
        "7",
        "-",
        "top_1",
        "#N/A",
    ]
    formula = f"<label>=CMD()</label><and><or>{events(names[0])}</or>{events(*names[1:])}</and>"
    laws = [basic(name, number(0.5)) for name in names]
    assert imported(model(gate("top", formula), *laws)) == 0.5 ** len(names)
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f"] == ["=SYSTEME_Q(arbre,composants)"]
    assert {"=1+1", "=CMD()", "Pompe 1", "V-2.a", "007"} <= {cell.value for cell in cells}


def test_inputs_too_long_for_one_cell(imported):
    names = [f"{'e' * 400}{index}" for index in range(100)]
    text = model(gate("top", f"<or>{events(*names)}</or>"), *(basic(name, number(0.01)) for name in names))
    assert imported(text) == pytest.approx(1 - 0.99**100, rel=1e-13)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1"])
@pytest.mark.parametrize("declared", ["UTF-8", "ISO-8859-1"])
def test_encodings(write, encoding, declared):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n' + PAIR.replace('"a"', '"défaut"')
    found = read_openpsa([write(text.replace("\n", "\r\n"), encoding=encoding)])
    assert found.components[1] == ["défaut", 0.1]


def test_several_tops_need_a_choice(imported, write):
    text = model(gate("one", events("a")), gate("two", events("b")), ABC)
    with pytest.raises(JobError, match='line 4: the model has 2 tops, "one", "two": choose one with --top'):
        read_openpsa([write(text)])
    assert imported(text, options=["--top", "two"]) == 0.2


def with_law(law, *more):
    return model(gate("top", events("a")), basic("a", law), *more)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            with_law(f"<lognormal-deviate>{number(1, 3)}</lognormal-deviate>"),
            "line 4: <lognormal-deviate> is not",
        ),
        (
            with_law(f"<periodic-test>{number(1e-3, 300, 50)}{T}</periodic-test>"),
            "<periodic-test> is not supp",
        ),
        (with_law(f"<exponential>{number(1)}</exponential>"), "holds 1 elements, expected 2"),
        (with_law(number("0,1")), 'found "0,1" in <float>'),
        (with_law(""), '"a" has no probability'),
        (with_law('<parameter name="p"/>', parameter("p", number(5), ' unit="fit"')), 'the unit "fit"'),
        (with_law('<parameter name="p"/>', parameter("p", '<parameter name="p"/>')), "each other: p -> p"),
        (with_law("<neg>" * 99 + number(1) + "</neg>" * 99), "nested more than 30 deep"),
        (model(outside='<define-event-tree name="x"/>'), "<define-event-tree> is not supported"),
        (model('<define-CCF-group name="x" model="MGL"/>'), 'model "MGL" is not supported'),
        (model(gate("top", "<pand/>")), "<pand> is not supported"),
        (model(gate("top", events("z"))), 'line 3: the event "z" is not defined'),
        (model(gate("top", '<gate name="a"/>'), ABC), '"a" is a basic-event'),
        (model(gate("top", f'<atleast min="3">{events("a", "b")}</atleast>'), ABC), "from 1 to 2"),
        (model(gate("a", events("b")), ABC), 'line 4: "a" is defined twice'),
        (model(gate("top", events("a")), gate("g", events("h")), gate("h", events("g")), ABC), "g -> h -> g"),
        (model(ABC), "no <define-gate>"),
        (PAIR[:-5], "not well-formed"),
        ("<html/>", "expected an Open-PSA model"),
    ],
    ids=lambda value: value[:12],
)
def test_refusals_name_the_construct_and_write_nothing(write, book, capsys, text, message):
    assert main(["import", str(write(text)), "-o", str(book)]) == 2
    assert message in capsys.readouterr().err
    assert not book.exists()


def test_no_entity_is_loaded(write):
    other = write("0.5", "value.txt")
    dtd = write('<!ENTITY x "5">', "model.dtd")
    for doctype in (f'[<!ENTITY x SYSTEM "{other.as_uri()}">]', '[<!ENTITY x "5">]', f'SYSTEM "{dtd}"'):
        with pytest.raises(JobError, match='entity "x" is not supported'):
            read_openpsa([write(f"<!DOCTYPE opsa-mef {doctype}>" + with_law(number("0.1&x;")))])
    assert read_openpsa([write(f'<!DOCTYPE opsa-mef SYSTEM "{dtd}">' + PAIR)]).components[1] == ["a", 0.1]


def test_an_existing_book_is_kept(write, book):
    book.write_text("mine")
    command = ["import", str(write(PAIR)), "-o", str(book)]
    assert (main(command), book.read_text()) == (2, "mine")
    assert main([*command, "--force"]) == 0


def test_a_value_out_of_range_is_written_and_reported(write, book, capsys):
    assert main(["import", str(write(with_law(number(1.5)))), "-o", str(book)]) == 1
    assert "found 1.5, expected a probability" in capsys.readouterr().err
    assert book.exists()


def test_galileo_files_go_to_their_reader(write, book):
    text = 'toplevel "T";\r\n"T" and "A" "B";\r\n"A" lambda=0.5;\r\n"B" lambda=0.5;\r\n'
    assert main(["import", str(write(text, "m.dft", "utf-16")), "-o", str(book), "--time", "2"]) == 0
    assert xlrel.recalc(book).value("q_sommet") == pytest.approx(math.expm1(-1) ** 2, rel=1e-12)


@given(st.lists(st.text("aAé _2,;-\n", max_size=3), unique=True))
def test_cell_names_are_distinct_single_names(names):
    chosen = list(cell_names(names).values())
    assert len(set(map(fold, chosen))) == len(names)
    assert name_list(", ".join(chosen)) == chosen


_PIECES = re.findall(r"<[^>]*/>", RICH) + ["", "<and/>", "<label/>", '<gate name=""/>', "<factors/>"]


@settings(max_examples=150)
@given(changes=st.lists(st.tuples(st.sampled_from(_PIECES[:-5]), st.sampled_from(_PIECES)), max_size=3))
def test_any_model_gives_tables_or_a_named_error(tmp_path_factory, changes):
    text, path = RICH, tmp_path_factory.getbasetemp() / "changed.xml"
    for old, new in changes:
        text = text.replace(old, new, 1)
    path.write_text(text)
    try:
        assert read_openpsa([path]).gates[1][0] == "top"
    except JobError as error:
        assert "changed.xml, line " in str(error)


def test_the_short_spelling_of_the_mission_time(imported):
    text = with_law(f"<exponential>{number(1e-12)}<mission-time/></exponential>")
    assert imported(text, options=["--time", "100"]) == pytest.approx(1e-10, rel=1e-9, abs=0)
