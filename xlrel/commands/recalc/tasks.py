"""The work on one book, and all that is to be printed about it."""

from __future__ import annotations

import gc
import itertools
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlrel import progress
from xlrel.cells.values import Cell, Value, placed
from xlrel.commands.display import aligned, as_json, printable, spelt
from xlrel.errors import JobError
from xlrel.formats.formulas.areas import Area

if TYPE_CHECKING:
    from xlrel.hosts.headless.calculator import Calculator
    from xlrel.hosts.headless.recalculation import Recalculation

_SHOWN_VALUES = 4
# A longer sweep shows its own progress, rather than that of each point.
_FEW_POINTS = 5


@dataclass(frozen=True)
class Task:
    book: Path
    output: Path | None
    inputs: dict[str, Cell]
    gets: list[str]
    sweeps: dict[str, list[Cell]]
    repair: bool
    engine: str
    json: bool


@dataclass
class Outcome:
    """`lines`, `table` or `report` is for standard output, and `complaints` for standard error."""

    status: int = 0
    failure: str | None = None
    lines: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    report: dict[str, Any] = field(default_factory=dict)
    complaints: list[str] = field(default_factory=list)

    @classmethod
    def failed(cls, task: Task, failure: str) -> Outcome:
        return cls(2, failure, report={"book": str(task.book), "failure": failure})


def perform(task: Task, *, is_last: bool = False) -> Outcome:
    from xlrel.hosts.headless.addressing import locate
    from xlrel.hosts.headless.calculator import rare_collections
    from xlrel.hosts.headless.job import load

    try:
        # Each point of a sweep leaves a whole calculation behind, which must be collected.
        with nullcontext() if task.sweeps else rare_collections():
            calculator = load(task.book, repair=task.repair, engine=task.engine)
            for ref in task.gets:
                locate(calculator.book, ref.removesuffix("#"))
            outcome = _sweep(task, calculator) if task.sweeps else _recalculate(task, calculator)
            if is_last:
                # The process is about to end: freeing a large book cell by cell would only delay that.
                gc.freeze()
        return outcome
    except (JobError, OSError) as error:
        return Outcome.failed(task, str(error))
    except MemoryError:
        return Outcome.failed(task, f"{task.book}: the workbook does not fit in this machine's memory")


def _recalculate(task: Task, calculator: Calculator) -> Outcome:
    if task.output:
        calculator.check_output(task.output)
    result = calculator.run(task.inputs)
    values = _asked_values(task, result)
    if task.output:
        result.save(task.output)
    outcome = Outcome(int(bool(result.errors)), complaints=_complaints(result))
    if task.json:
        outcome.report = {"book": str(task.book), "output": task.output and str(task.output)}
        outcome.report |= _report(task, result, values)
        outcome.report["cells"] = [
            {"cell": str(area), "name": name, "functions": functions, "value": as_json(value)}
            for area, name, functions, value in _xlrel_cells(result)
        ]
    elif task.gets:
        outcome.lines = [printable(spelt(cell)) for value in values for _, _, cell in placed(value)]
    else:
        outcome.lines = _readable(result)
    return outcome


def _asked_values(task: Task, result: Recalculation) -> list[Value]:
    """The values of `--get`. A name among them that fails joins the problems of the result."""
    result.problems += filter(None, map(result.problem_of_name, task.gets))
    return [result.value(ref) for ref in task.gets]


def _complaints(result: Recalculation) -> list[str]:
    """The cells where trouble starts come first, then those that it spreads to, then the warnings."""
    return [
        str(each) for each in sorted(result.problems, key=lambda each: (not each.is_error, each.inherited))
    ]


def _report(task: Task, result: Recalculation, values: list[Value]) -> dict[str, Any]:
    return {
        "values": {ref: as_json(value) for ref, value in zip(task.gets, values, strict=True)},
        "errors": [problem.as_json() for problem in result.errors],
        "warnings": [problem.as_json() for problem in result.warnings],
    }


def _xlrel_cells(result: Recalculation) -> Iterator[tuple[Area, str | None, list[str], Value]]:
    from xlrel.hosts.headless.addressing import named_areas

    names = named_areas(result.book)
    for job, calls in itertools.groupby(result.calls, attrgetter("job")):
        area = job.extent or job.cell
        yield area, names.get(area), list({call.function: None for call in calls}), result.value(area)


def _brief(value: Value) -> str:
    if not isinstance(value, list):
        return f"{value:.12g}" if type(value) is float else spelt(value)
    cells = [cell for row in value for cell in row]
    words = [_brief(cell) for cell in cells[:_SHOWN_VALUES]]
    return "; ".join(words + ["..."] * (len(cells) > _SHOWN_VALUES))


def _readable(result: Recalculation) -> list[str]:
    rows = [
        [str(area), name or "", ", ".join(functions), _brief(value)]
        for area, name, functions, value in _xlrel_cells(result)
    ]
    if not rows:
        return ["No xlrel function was called."]
    rows.insert(0, ["Cell", "Name", "Function", "Value"])
    return list(aligned(rows if any(row[1] for row in rows[1:]) else [[row[0], *row[2:]] for row in rows]))


def inert(cell: Cell) -> str:
    """A CSV field that a spreadsheet will not take for a formula."""
    text = spelt(cell)
    return f"'{text}" if isinstance(cell, str) and text.startswith(tuple("=+-@\t\r")) else text


def _sweep(task: Task, calculator: Calculator) -> Outcome:
    outcome, points, reports = Outcome(), [], []
    count = math.prod(map(len, task.sweeps.values()))
    for rank, point in enumerate(itertools.product(*task.sweeps.values())):
        progress.report("sweep", rank, count)
        inputs = dict(zip(task.sweeps, point, strict=True))
        with progress.listening(lambda *_: None) if count > _FEW_POINTS else nullcontext():
            result = calculator.run(task.inputs | inputs)
        values = _asked_values(task, result)
        label = ", ".join(f"{ref}={spelt(value)}" for ref, value in inputs.items())
        outcome.complaints += [f"{label}: {line}" for line in _complaints(result)]
        outcome.status |= bool(result.errors)
        points.append((point, [[cell for _, _, cell in placed(value)] for value in values]))
        if task.json:
            reports.append({"inputs": inputs, **_report(task, result, values)})
    outcome.report = {"book": str(task.book), "points": reports}
    outcome.table = _sweep_table(task, points)
    return outcome


def _sweep_table(task: Task, points: list[tuple[tuple[Cell, ...], list[list[Cell]]]]) -> list[list[str]]:
    """A range takes a column for each of its cells, row by row."""
    widths = [max(len(values[index]) for _, values in points) for index in range(len(task.gets))]
    header: list[Cell] = list(task.sweeps)
    for ref, width in zip(task.gets, widths, strict=True):
        header += [ref] if width == 1 else [f"{ref}[{n}]" for n in range(1, width + 1)]
    rows = [header]
    for point, values in points:
        padded = (cells + [None] * (width - len(cells)) for cells, width in zip(values, widths, strict=True))
        rows.append([*point, *itertools.chain.from_iterable(padded)])
    return [[inert(cell) for cell in row] for row in rows]
