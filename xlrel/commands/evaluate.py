"""`xlrel eval`: one formula."""

from __future__ import annotations

import argparse
import re
import sys

from xlrel.cells.values import as_grid
from xlrel.commands.display import printable, showing_progress, spelt
from xlrel.errors import JobError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "formula", metavar="FORMULA", help="with ; or , between arguments; a range is written {1,2;3,4}"
    )
    # Otherwise argparse takes a formula such as -LN(0.5) for an option.
    parser._negative_number_matcher = re.compile(r"-[^-]")


def run(options: argparse.Namespace) -> int:
    from xlrel.hosts.headless.formula import evaluate

    with showing_progress():
        value, problems = evaluate(options.formula)
    for problem in problems:
        if problem.is_error and problem.code is None:
            raise JobError(printable(problem.cause))
    for row in as_grid(value):
        print("\t".join(printable(spelt(cell)) for cell in row))
    for problem in problems:
        print(f"xlrel: {printable(str(problem))}", file=sys.stderr)
    return int(any(problem.is_error for problem in problems))
