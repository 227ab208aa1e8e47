import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.automata.networks import Tables, units
from xlrel.errors import InputError, LimitError, RangeError, XlrelError
from xlrel.models.automata.terms import Terms, Values
from xlrel.models.expression import COMPARISONS, Name, Number, Operation, evaluate

ARITIES = {"neg": 1, "not": 1, "if": 3, "kofn": 3, "+": 3, "and": 3}
ARITIES |= dict.fromkeys(["*", "/", "^", "min", "max", "or", *COMPARISONS], 2)


def trees(names):
    def operations(operands):
        return st.sampled_from(sorted(ARITIES)).flatmap(
            lambda symbol: st.tuples(*[operands] * ARITIES[symbol]).map(lambda some: Operation(symbol, some))
        )

    leaves = [*map(Name, names), *map(Name, names), *map(Number, [0.0, 1.0, 2.0, 0.1, -1.0, 1e200])]
    return st.recursive(st.sampled_from(leaves), operations, max_leaves=10)


@settings(max_examples=200)
@given(trees("xy"))
def test_arrays_give_what_one_state_at_a_time_gives(tree):
    terms, states = Terms(), np.indices((3, 3)).reshape(2, -1)
    found = Values(states)(terms.compile(tree, lambda name: terms.variable("xy".index(name), 2)))
    for state, value in zip(states.T.tolist(), np.broadcast_to(found, 9), strict=True):
        try:
            expected = evaluate(tree, dict(zip("xy", map(float, state), strict=True)).get)
        except RangeError:
            expected = math.nan
        assert value == pytest.approx(expected, rel=1e-14, nan_ok=True)


def counter(condition="x<2", rate=1, effect="x=x+1", up="x<3", parameters=()):
    return Tables([("x", 2, 0), ("y", 1, 1)], [("usure", condition, rate, effect)], up, parameters)


@pytest.mark.parametrize(
    ("tables", "column", "message"),
    [
        (counter(condition=None), 4, r"\(x=2, y=1\): the effect sets x to 3, expected .* from 0 to 2"),
        (counter(effect="x=x+0.5"), 4, r"\(x=0, y=1\): the effect sets x to 0.5"),
        (counter(effect="x=x+1; y=y-1"), 4, r"\(x=1, y=0\): the effect sets y to -1"),
        (counter(rate="1-2*x"), 3, r"\(x=1, y=1\): the rate is negative \(-1\)"),
        (counter(rate="1/(1-x)"), 3, r"\(x=1, y=1\): division by zero in the rate"),
        (counter(rate="p", parameters=[("p", "1/0")]), 3, r"\(x=0, y=1\): division by zero in the rate"),
        (counter(condition="y/x>0"), 2, r"\(x=0, y=1\): division by zero in the condition"),
        (counter(effect="x=1/x"), 4, r"\(x=0, y=1\): division by zero in the effect"),
    ],
)
def test_an_error_names_the_event_the_state_and_the_cell(tables, column, message):
    for attempt in (
        lambda: tables.call("Q", 1),
        lambda: tables.call("BORNES", 1),
        lambda: tables.simulate("U", 1),
    ):
        with pytest.raises(RangeError, match=f'event "usure" in the state {message}') as raised:
            attempt()
        assert (raised.value.argument, raised.value.row, raised.value.column) == ("events", 2, column)


@pytest.mark.parametrize(
    "tables",
    [
        counter(rate="1/(2-x)*(2-x)", up="x<2"),
        counter(rate="SI(x>0; x/x; 1)", up="x=0 OU 1/x>0.6"),
        counter(condition=None, rate="x<2", up="x<2"),
        counter(condition="x<2 ET 1/(2-x)>0", effect="x = MIN(x+1; 2), y=(x=0);", up="X<2"),
        counter(rate="Y", parameters=[("Y", "y*un"), ("un", "100 %")], up="x<2"),
    ],
)
def test_only_what_is_needed_is_evaluated(tables):
    assert tables.call("MTTF") == pytest.approx(2)


def test_effects_read_the_state_before_the_event():
    assert counter(condition="x=0", effect="x=y; y=x", up="NON(x=1 ET y=0)").call("MTTF") == 1


def test_english_headers_in_any_order_with_a_unit():
    tables = counter(up="x<1")
    tables.variables = [["Pumps", None, None], ["initial", "NAME", "max"], [None, "x", "1"]]
    tables.events = [["Effect", "Rate (fit)", "Note", "Condition", "Name"], ["x=1", "2*500", "a", "-", 7]]
    assert tables.call("MTTF") == pytest.approx(1e6)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (counter(rate="lamda"), 'events, row 2, column 3: there is no variable or parameter named "lamda"'),
        (counter(rate="SI(1; 1; z)"), 'named "z"'),
        (counter(rate=None), "events, row 2, column 3: found a blank"),
        (counter(effect="x+1"), 'column 4: found "x\\+1", expected an effect'),
        (counter(effect="x=1; x=2"), 'changes "x" twice'),
        (counter(effect="p=1", parameters=[("p", 1)]), '"p" is a parameter'),
        (counter(parameters=[("x", 1)]), 'parameters, row 1: .* "x" is defined twice'),
        (counter(parameters=[("a", "b"), ("b", "a+x")]), "defined by each other"),
        (counter(up="z"), "argument up: "),
        (Tables([("ET", 1, 0)], [("a", 1, 1, "x=1")], 1), "variables, row 2, column 1"),
        (Tables([("x", 1, 2)], [("a", 1, 1, "x=1")], 1), "variables, row 2, column 3: .* from 0 to 1"),
        (Tables([("x", 1, 0)], [], 1), "no row"),
        (counter(up="1/x"), r"argument up: division by zero in the state \(x=0, y=1\)"),
    ],
)
def test_bad_tables_are_refused(tables, message):
    with pytest.raises(XlrelError, match=message):
        tables.call("Q", 1)


def test_parameters_that_double_up_cost_nothing_and_their_depth_is_limited():
    def doubling(count):
        chain = [(f"p{n + 1}", f"(p{n}+p{n})/2") for n in range(count)]
        return counter(rate=f"p{count}", up="x<2", parameters=[("p0", "y"), *chain])

    assert doubling(70).call("MTTF") == 2
    assert doubling(70).call("BORNES", "inf") == [[1, 1]]
    with pytest.raises(LimitError, match="nested"):
        doubling(80).call("MTTF")


def test_simulation_arguments():
    tables = units([0.1], 0, 1)
    assert tables.simulate("_u", runs=100) == tables.simulate("U", "inf", 100)
    for measure, t, message in [("Z", 1, "one of R, Q"), ("Q", None, "needs it"), ("perfect", 5, "long run")]:
        with pytest.raises(InputError, match=message):
            tables.simulate(measure, t)


@pytest.mark.parametrize("effect", ["x=x+1 ET y=0", "x=1 AND y=1", "x=y=1"])
def test_two_changes_are_not_read_as_one_comparison(effect):
    with pytest.raises(InputError, match=r"column 4: .* two ways"):
        counter(effect=effect).call("Q", 1)
    assert counter(effect="x=(y=1)", up="x=0").call("MTTF") == pytest.approx(1)
