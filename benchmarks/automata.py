"""The database of 92 billion states against Storm, on the same tables.

python -m benchmarks.automata [--small]

Each side is a whole process: start, reading the tables, building and solving. `--small` takes the
database of one disk cluster, to try the benchmark itself in a few seconds.
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from xlrel.cells.expressions import expression
from xlrel.functions.registry import call
from xlrel.models.expression import COMPARISONS, Name, Number

REFERENCE = Path(__file__).parents[1] / "tests" / "reference" / "large.json"


def case(function, small):
    cases = json.loads(REFERENCE.read_text("utf-8"))
    return next(case for case in cases if case["call"] == function and case["slow"] != small)


def prism(variables, events, up, parameters):
    """The tables in the PRISM language. Like xlrel, Storm then stores no move out of a down state."""

    def text(cell):
        return spell(expression(cell))

    lines = ["ctmc", *(f"formula {name} = {text(value)};" for name, value in parameters)]
    lines += [f"formula up = {text(up)};", "module database"]
    lines += [f"{name} : [0..{most}] init {first};" for name, most, first in variables[1:]]
    for _, condition, rate, effect in events[1:]:
        changes = (change.split("=", 1) for change in effect.split(";"))
        updates = " & ".join(f"({name.strip()}'={text(value)})" for name, value in changes)
        lines.append(f"[] up & {text(condition)} -> {text(rate)} : {updates};")
    return "\n".join([*lines, "endmodule", 'label "down" = !up;'])


def spell(tree):
    if isinstance(tree, Name):
        return tree.name
    if isinstance(tree, Number):
        return str(int(tree.value)) if tree.value.is_integer() else repr(tree.value)
    operands = [spell(operand) for operand in tree.operands]
    if tree.operator == "neg":
        return f"(-{operands[0]})"
    if tree.operator == "if":
        return "({} ? {} : {})".format(*operands)
    if tree.operator == "/":
        operands[0] = f"1.0*{operands[0]}"
    symbols = {**{symbol: symbol for symbol in [*"+*/", *COMPARISONS]}, "<>": "!=", "and": "&", "or": "|"}
    return "(" + f" {symbols[tree.operator]} ".join(operands) + ")"


def storm(variables, events, up, t, parameters):
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "database.sm"
        path.write_text(prism(variables, events, up, parameters))
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties(f'P=? [F<={t} "down"]', program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    return float(result[model.initial_states[0]].value)


def unlike(variables, events, *others):
    """No two groups alike, so that nothing is lumped. Rates change by 1e-10 at most."""
    nudged = [
        [name, condition, f"({rate})*(1+{n}e-12)", effect]
        for n, (name, condition, rate, effect) in enumerate(events[1:])
    ]
    return variables, [events[0], *nudged], *others


def solve(job, small):
    arguments = case("AUTOMATES_BORNES" if job == "bounds" else "AUTOMATES_Q", small)["args"]
    if job == "storm":
        return storm(*arguments)
    if job == "bounds":
        return call("AUTOMATES_BORNES", *arguments)[0]
    return call("AUTOMATES_Q", *(unlike(*arguments) if job == "unlike" else arguments))


def timed(job, small):
    run = measure.run([sys.executable, "-m", "benchmarks.automata", "--job", job, *["--small"] * small])
    return run, json.loads(run.output.splitlines()[-1])


def main(small):
    expected = case("AUTOMATES_Q", small)["expect"]
    peer, peer_value = timed("storm", small)
    print(f"Storm: Q = {peer_value:.12g} in {peer.seconds:.1f} s and {peer.megabytes:.0f} MB", flush=True)
    for job, label in (("exact", "Q(1000 h)"), ("unlike", "Q(1000 h) with nothing to lump")):
        run, value = timed(job, small)
        measure.report(f"{label}, error", abs(value / expected - 1), at_most=1e-6)
        measure.report(f"{label}, gap to Storm", abs(value / peer_value - 1), at_most=1e-6)
        measure.report(
            f"{label}, time over Storm's",
            run.seconds / peer.seconds,
            at_most=1 / 3,
            detail=f"{run.seconds:.1f} s",
        )
        measure.report(f"{label}, MB", run.megabytes, at_most=4000)
    run, (lower, upper) = timed("bounds", small)
    exact = case("AUTOMATES_BORNES", small)["expect"]
    measure.report(
        "long-run U, room inside the bounds", min(exact - lower, upper - exact) / exact, at_least=0
    )
    measure.report(
        "long-run U, upper over lower, less 1",
        upper / lower - 1,
        at_most=0.05,
        detail=f"[{lower:.9g}, {upper:.9g}]",
    )
    measure.report(
        "long-run U, time over Storm's",
        run.seconds / peer.seconds,
        at_most=0.1,
        detail=f"{run.seconds:.1f} s",
    )
    measure.finish()


if __name__ == "__main__":
    if "--job" in sys.argv:
        print(json.dumps(solve(sys.argv[sys.argv.index("--job") + 1], "--small" in sys.argv)))
    else:
        main("--small" in sys.argv)
