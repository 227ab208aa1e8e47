"""Galileo files: their meaning, their encodings, and what is refused."""

from math import exp

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlrel
from xlrel.cli import main
from xlrel.errors import JobError, XlrelError
from xlrel.formats.galileo import read_galileo
from xlrel.functions.registry import call
from xlrel.language import Text

EVENTS = '"A" lambda=1; "B" lambda=2 dorm=0;'
A, B = 1 - exp(-1), 1 - exp(-2)
A_THEN_B = A - (1 - exp(-3)) / 3
COLD = 1 - 2 * exp(-1) + exp(-2)
ORDERED = B - 2 * (1 - exp(-3)) / 3

SAMPLE = """// Deux pompes à l'arrêt
toplevel "Système";
"Système" wsp "Pompe é" "=1+1"; /* a comment; over
two lines */
"Pompe é" lambda = 1.0e0 dorm=0;
"=1+1" lambda=2 dorm=0 cov=1 res=0 repl=1;
"""


def unreliability(text, t=1):
    model = read_galileo(text, "model")
    gates, components, *more = (
        [[cell.fr if isinstance(cell, Text) else cell for cell in row] for row in table]
        for table in (model.gates, model.components, *model.more)
    )
    return call("SYSTEME_Q", gates, components, t, *more)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"T and A B; {EVENTS}", A * B),
        (f"T OR A B; {EVENTS}", 1 - exp(-3)),
        (f"T 2of2 A B; {EVENTS}", A * B),
        (f"T vot1 A B; {EVENTS}", 1 - exp(-3)),
        (f"T pand A B; {EVENTS}", ORDERED),
        (f"T pand<= B A; {EVENTS}", A_THEN_B),
        (f"T por A B; {EVENTS}", (1 - exp(-3)) / 3),
        (f"T wsp A B; {EVENTS}", COLD),
        ("T csp A B; A lambda=1; B lambda=2;", COLD),
        ("T hsp A B; A lambda=1; B lambda=2;", A * B),
        ("T csp A B; A lambda=1; B lambda=2 dorm=1;", A * B),
        (f"T seq A B; {EVENTS}", COLD),
        (f"T or B; S seq A B; {EVENTS}", COLD),
        (f"T or B D; D fdep A B; {EVENTS}", 1 - exp(-3)),
        (f"T or B; D pdep=0.25 A B; {EVENTS}", 1 - (1 - 0.25 * A) * (1 - B)),
        (f"T and A P; P prob=0.3 dorm=0; Unused or A B; {EVENTS}", 0.3 * A),
        ("T lambda=1 phases=2;", 1 - 2 * exp(-1)),
        ("T wsp A B; A lambda=1; B lambda=1 phases=2 dorm=0;", 1 - 2.5 * exp(-1)),
    ],
)
def test_meaning(text, expected):
    assert unreliability(f"toplevel T; {text}") == pytest.approx(expected, rel=1e-9)


def test_repairs():
    text = "toplevel T; T and A B; A lambda=0.001 repair=0.1; B lambda=0.004 repair=0.05;"
    assert unreliability(text, 1000) == pytest.approx(0.10058095809089809, rel=1e-9)


def test_what_is_assumed_or_left_out_is_noted():
    text = "toplevel T; T csp A B C; A lambda=1; B lambda=1; C lambda=1 dorm=0.5; Z lambda=1;"
    assert [note.en.split(": ")[-1] for note in read_galileo(text, "m").notes] == ['"Z".', '"B".', '"C".']


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T mutex A B;", 'gate type "mutex" is not supported'),
        ("T pand-excl A B;", "not supported"),
        ("T 2of3 A B;", "is 2of3 but has 2 inputs"),
        ("T and A Z;", '"Z" is not defined'),
        ("T and A G; G or T B;", "form a loop"),
        ("T and A B; T or A;", "already defined"),
        ("T and A B\n", 'is a ";" missing'),
        ("T lambda=-1;", "a number of 0 or more"),
        ("T lambda=nan;", "a number of 0 or more"),
        ("T prob=2;", "a probability"),
        ("T lambda=1 cov=0.9;", "only as cov=1"),
        ("T rate=1 shape=2;", 'attribute "rate" is not supported'),
        ("T lambda=1 prob=0.1;", "one or the other"),
        ("T and A D; D fdep A B;", "has no output"),
        ("T wsp A B; S seq A B;", "follows in a seq"),
        ("T wsp A P; P prob=0.1 dorm=0;", "dorm= must be 1"),
        ("param x;", "not supported"),
        ("/* T and A B;", "comment is never closed"),
        ('"T and A B;', "quotation mark is never closed|expected"),
    ],
)
def test_a_refusal_names_the_line(text, cause):
    with pytest.raises(JobError, match=f"line 2: .*({cause})"):
        read_galileo(f"toplevel T;\n{text}\n{EVENTS}", "model")


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\r")]
)
def test_import_gives_a_live_workbook(tmp_path, encoding, newline):
    source, book = tmp_path / "pumps.dft", tmp_path / "pumps.xlsx"
    source.write_text(SAMPLE, encoding, newline=newline)
    assert not main(["import", str(source), "-o", str(book)])
    assert xlrel.recalc(book, inputs={"duree": 1})["q_sommet"] == pytest.approx(COLD, rel=1e-9)


def test_a_chain_five_thousand_gates_deep():
    gates = "".join(f"G{n} or G{n + 1} E{n}; E{n} lambda=1e-4;" for n in range(5000))
    expected = 1 - exp(-0.5) * (1 - COLD)
    assert unreliability(f"toplevel G0; {gates} G5000 wsp A B; {EVENTS}") == pytest.approx(expected, rel=1e-9)


def result_or_named_error(text):
    try:
        assert 0 <= unreliability(text) <= 1
    except (JobError, XlrelError) as error:
        assert str(error)


WORDS = 'toplevel and pand wsp fdep pdep 2of3 lambda prob dorm phases A B T "" " ; ; = 1 0.5 // /* */ é ,'
PIECES = [*WORDS.split(), "\n"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=25).map(" ".join))
def test_any_text_gives_a_result_or_a_named_error(text):
    result_or_named_error(f"toplevel T; {text}; {EVENTS}")


KINDS = st.sampled_from(["and", "or", "vot2", "pand", "por", "wsp", "csp", "seq", "fdep", "pdep=0.5"])
INPUTS = st.lists(st.sampled_from(["A", "B", "C", "D", "A", "B", "C", "G1", "G2"]), min_size=1, max_size=3)
LAWS = st.sampled_from(
    ["lambda=1", "lambda=0", "lambda=2 dorm=0.5", "prob=0.5", "lambda=1 repair=3 phases=2"]
)


@settings(max_examples=200)
@given(st.lists(st.tuples(KINDS, INPUTS), min_size=3, max_size=3), st.lists(LAWS, min_size=4, max_size=4))
def test_any_tree_gives_a_result_or_a_named_error(gates, laws):
    statements = [f"G{n} {kind} {' '.join(inputs)};" for n, (kind, inputs) in enumerate(gates)]
    statements += [f"{name} {law};" for name, law in zip("ABCD", laws, strict=True)]
    result_or_named_error("toplevel G0;" + "".join(statements))
