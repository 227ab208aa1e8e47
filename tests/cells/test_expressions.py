import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlrel.cells.expressions import expression, parse
from xlrel.cells.parameters import parameters
from xlrel.errors import InputError, LimitError, RangeError, XlrelError
from xlrel.models.expression import evaluate

VALUES = parameters([["A", 2], ["Aoff :", "A/10"], [None, None], ["λ", "0,5"], ["x1", 0]]).numbers()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("8*A+4*Aoff", 16.8),
        ("10-3-2", 5),
        ("12/A/3*4", 8),
        ("A^-1 + (-A)^2 - A^2", 0.5),
        ("5,E-01*a", 1),
        ("50 % × A", 1),
        ("MIN(A;0,5)+max(A,3)+MAX(x1,2)", 5.5),
        ("IF(x1>0,1,2)", 2),
        ("SI(x1=0; λ; 1/x1)", 0.5),
        ("A>1 ET NON x1>0 OU FAUX", 1),
        ("x1<>0 AND 1/x1>1", 0),
        ("ET(A>=2; OU(x1; 1))", 1),
        ("NON(x1)*3", 3),
        ("KOFN(2; A; x1; 1)", 1),
        ("+".join(["A"] * 5000), 10000),
    ],
    ids=lambda value: str(value)[:30],
)
def test_values(text, value):
    assert VALUES.evaluate(expression(text)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("8A", InputError, "expected an operator"),
        ("2*(A+1", InputError, "found the end"),
        ("-A^2", InputError, "two ways"),
        ("2^3^2", InputError, "two ways"),
        ("0<A<1", InputError, "two ways"),
        ("MIN(1,5)", InputError, "decimal comma"),
        ("MAX(0,5*A,1)", InputError, "decimal comma"),
        ("SI(A;1)", InputError, "three arguments"),
        ("SI(1;1;Aof)", InputError, 'closest is "Aoff"'),
        ("__import__('os')", InputError, "cannot read"),
        ("open(1)", InputError, "no function"),
        ("1/x1", RangeError, "division by zero"),
        ("9^(9^9)", RangeError, "not a finite number"),
        ("(-8)^0.5", RangeError, "not a finite number"),
        ("(" * 500 + "1" + ")" * 500, LimitError, "nested"),
        ("1" + "/1" * 500, LimitError, "nested"),
        ("-" * 500 + "1", LimitError, "nested"),
        ("A+" * 20000, LimitError, "characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(text, error, message):
    with pytest.raises(error, match=message):
        VALUES.evaluate(expression(text))


def _joined(parts):
    (left, a), symbol, (right, b) = parts
    return f"({left}){symbol}({right})", {"+": a + b, "-": a - b, "*": a * b}[symbol]


@given(
    st.recursive(
        st.integers(0, 9).map(lambda digit: (str(digit), digit)),
        lambda inner: st.tuples(inner, st.sampled_from("+-*"), inner).map(_joined),
        max_leaves=12,
    )
)
def test_arithmetic_agrees_with_integers(case):
    assert evaluate(parse(case[0]), float) == case[1]


PIECES = [*"()+-*/^<>=;,.% 019Aλ'", "SI(", "MIN(", "KOFN(", " ET ", "NON ", "e", "x1", "\u00a0", "²", "1e308"]


@settings(max_examples=600)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join), st.booleans())
def test_any_text_gives_a_finite_number_or_a_named_error(text, boolean):
    with contextlib.suppress(XlrelError):
        assert abs(VALUES.evaluate(parse(text, boolean=boolean))) < float("inf")


def test_parameters_under_a_header_honour_their_units():
    table = [
        ["Données", None, None],
        ["Valeur", "Nom", "Unité"],
        [500, "A", "fit"],
        [24, "T", "h"],
        ["2*A", "B", None],
    ]
    assert parameters(table).numbers().known == pytest.approx(
        {"A": 5e-7, "T": 24, "B": 1e-6}, rel=1e-15, abs=0
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["A", "B+1"], ["B", "2*A"]], "defined by each other"),
        ([["A", 1], ["A", 2]], "row 2: .* defined twice"),
        ([["A", None]], "row 1, column 2: .* no value"),
        ([["λ Alim", 1]], "row 1, column 1"),
        ([["A", 1, 2]], "two columns"),
        ([["Nom", "Valeur", "Unité"], ["T", 2, "ans"]], "row 2, column 3: the unit"),
    ],
)
def test_bad_parameters(table, message):
    with pytest.raises(InputError, match=message):
        parameters(table).numbers()
