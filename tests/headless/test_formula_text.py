import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlrel.errors import JobError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area, bounds
from xlrel.formats.formulas.parser import MAX_NESTING, parse
from xlrel.formats.formulas.rewriting import mover, with_bare_names
from xlrel.formats.formulas.tokens import MAX_FORMULA_LENGTH, FormulaError, tokenise
from xlrel.formats.formulas.typed import as_stored
from xlrel.hosts.headless import builtins
from xlrel.hosts.headless.formula import evaluate

WORDS = [
    *"+-*/^&=<>%:,;(){}[]!'\"#@$ .",
    "A1",
    "SUM(",
    "IF(",
    "1",
    "1E3",
    "x",
    "é",
    "T[a]",
    "#N/A",
    "[1]",
    "TRUE",
]
soups = st.lists(st.sampled_from(WORDS), max_size=12).map("".join)


@settings(max_examples=400)
@given(soups | st.text(max_size=20))
def test_any_text_is_parsed_or_refused_by_name(text):
    with contextlib.suppress(FormulaError):
        assert "".join(token.text for token in tokenise(text)) == text
        assert all(0 <= node.start <= node.end <= len(text) for node in syntax.walk(parse(text)))


ARGUMENTS = [
    "",
    "0",
    "-1",
    "2",
    "0.5",
    "1E300",
    "-1E300",
    "1E-300",
    '""',
    '"a"',
    "TRUE",
    "#N/A",
    "{1,2;3,4}",
    '{"a",1}',
]


@settings(max_examples=1500)
@given(st.sampled_from(sorted(builtins.declared())), st.lists(st.sampled_from(ARGUMENTS), max_size=5))
def test_no_builtin_breaks_on_odd_arguments(name, arguments):
    with contextlib.suppress(JobError):
        _, problems = evaluate(f"{name}({','.join(arguments)})")
        assert "internal" not in {problem.kind for problem in problems}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(" * MAX_NESTING + "1" + ")" * MAX_NESTING, "nested"),
        ("-" * 10_000 + "1", "nested"),
        ("1+" * MAX_FORMULA_LENGTH + "1", "longer"),
        ("SUM(1", "ends too soon"),
        ("1 2", "unexpected 2 at character 3"),
        ("{1,2;3}", "one length"),
    ],
    ids=lambda value: value[:12],
)
def test_refused_formula(text, cause):
    with pytest.raises(FormulaError, match=cause):
        parse(text)


def test_the_longest_and_deepest_formulas_of_excel_are_evaluated():
    assert evaluate("+".join(["1"] * 4000)) == (4000, [])
    assert evaluate("IF(TRUE,1+2*" * 64 + "0" + ",0)" * 64) == (2.0**64 - 1, [])


def test_moving_changes_only_relative_references():
    move = mover("""SUM(A1:$B2,'A1 b'!C$3,D:D,4:$5)&"A1"&LOG10(T[A1])+Q1!E5""")
    assert move(2, 1) == """SUM(B3:$B4,'A1 b'!D$3,E:E,6:$5)&"A1"&LOG10(T[A1])+Q1!F7"""
    assert mover("XFD1048576")(1, 1) == "A1"


def test_only_calls_of_known_functions_become_bare():
    stored = """_xll.serie("_xll.SERIE(",[2]!OTHER(1),[1]!SERIE)+org.xlrel.Functions.SERIE_Q(1)"""
    assert (
        with_bare_names(stored, {"SERIE", "SERIE_Q"})
        == """SERIE("_xll.SERIE(",[2]!OTHER(1),[1]!SERIE)+SERIE_Q(1)"""
    )


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("=F(0,9; 5,E-07)", "F(0.9, 5.E-07)"),
        ("F(1,2)", "F(1,2)"),
        ("F({1,2;3,4},5)", "F({1,2;3,4},5)"),
        ('F({0,1e-3;0,0}; "a;1,5"; VRAI)', 'F({0,1e-3;0,0}, "a;1,5", TRUE)'),
        ("0,5*(2+1,5)", "0.5*(2+1.5)"),
    ],
)
def test_typed_punctuation(typed, stored):
    assert as_stored(typed) == stored


@pytest.mark.parametrize("typed", ["F({0,9;0,8};0,5)", "F(1, 2; 3)", "F(1,2,3;4)"])
def test_ambiguous_punctuation_is_refused(typed):
    with pytest.raises(FormulaError):
        as_stored(typed)


def test_addresses():
    assert bounds("$C$5:b2") == (2, 2, 5, 3)
    assert str(Area("l'été", 1, 27, 2, 28)) == "'l''été'!AA1:AB2"
    assert str(Area.of_cell("Q1", 1, 1)) == "'Q1'!A1"
    for address in ("A", "A0", "XFE1", "A1:B", ""):
        with pytest.raises(ValueError):
            bounds(address)
