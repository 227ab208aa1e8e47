"""`xlrel recalc`: recalculate workbooks, one or a folder of them, once or over a sweep of inputs."""

from __future__ import annotations

import argparse
import csv
import json
import sys

from xlrel.commands.display import printable, showing_progress
from xlrel.commands.recalc.planning import plan
from xlrel.commands.recalc.tasks import Outcome, Task, inert, perform
from xlrel.errors import JobError

# With --get and several books, it holds the place of each value of a book that could not be read.
FAILED = "#FAILED!"


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("expected a whole number of 1 or more")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("books", nargs="+", metavar="BOOK", help="an .xlsx or .xlsm workbook, or a folder of them")
    writing = parser.add_mutually_exclusive_group().add_argument
    writing("-o", "--output", metavar="OUT", help="the file to write, or a folder for several books")
    writing("--in-place", action="store_true", help="write the results into the books themselves")
    for flag, form, summary in (
        ("--set", "REF=VALUE", "change an input; REF is a defined name or Sheet!A1"),
        ("--get", "REF", "print this value, in full precision"),
        ("--sweep", "REF=A,B,C", "try each value in turn, and print those of --get as CSV"),
    ):
        add(flag, action="append", default=[], metavar=form, help=summary)
    add("--json", action="store_true", help="print values and problems as JSON")
    add("--jobs", type=_count, metavar="N", help="how many books at a time (default: one for each core)")
    add(
        "--repair",
        action="store_true",
        help="store xlrel calls by their bare names, and drop the add-in link",
    )
    add(
        "--engine",
        choices=("headless", "libreoffice"),
        default="headless",
        help="libreoffice knows more functions, and also reads .ods and .xls",
    )
    parser.epilog = (
        "Exit status: 0; 1 if cells hold errors or were not evaluated; 2 if a job could not be done."
    )


def run(options: argparse.Namespace) -> int:
    tasks, several = plan(options)
    with showing_progress():
        if several:
            from xlrel.commands.recalc.workers import perform_all

            outcomes = perform_all(tasks, options.jobs)
        else:
            outcomes = [perform(tasks[0], is_last=True)]
    if not several and outcomes[0].failure:
        raise JobError(printable(outcomes[0].failure))
    if options.json:
        reports = [outcome.report for outcome in outcomes]
        print(json.dumps(reports if several else reports[0], indent=2))
    elif options.sweep:
        _print_table(tasks, outcomes, several)
    else:
        _print_lines(tasks, outcomes, several)
    sys.stdout.flush()
    for task, outcome in zip(tasks, outcomes, strict=True):
        _complain(task, outcome, several)
    return max(outcome.status for outcome in outcomes)


def _print_lines(tasks: list[Task], outcomes: list[Outcome], several: bool) -> None:
    for task, outcome in zip(tasks, outcomes, strict=True):
        lines = outcome.lines
        if task.gets and outcome.failure:
            lines = [FAILED] * len(task.gets)
        elif several and lines and not task.gets:
            lines = [printable(str(task.book)), *lines, ""]
        sys.stdout.write("\n".join([*lines, ""]))


def _print_table(tasks: list[Task], outcomes: list[Outcome], several: bool) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    header = None
    for task, outcome in zip(tasks, outcomes, strict=True):
        for rank, row in enumerate(outcome.table):
            if rank or row != header:
                writer.writerow([inert(str(task.book)) if rank else "book", *row] if several else row)
            header = header if rank else row


def _complain(task: Task, outcome: Outcome, several: bool) -> None:
    if outcome.failure:
        print(f"xlrel: {printable(outcome.failure)}", file=sys.stderr)
    label = f"{task.book}: " if several else ""
    sys.stderr.writelines(f"{printable(label + line)}\n" for line in outcome.complaints)
