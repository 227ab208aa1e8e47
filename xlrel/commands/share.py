"""`xlrel share`: a copy of a workbook that works without xlrel."""

from __future__ import annotations

import argparse
import gc
import sys
from pathlib import Path

from xlrel.language import LANGUAGES, user_language

EXIT_CELL_ERRORS = 1

_MOST_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", type=Path, metavar="BOOK", help="the workbook, which is never changed")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="the copy to write")
    parser.add_argument("--values", action="store_true", help="freeze every call at its value")
    parser.add_argument(
        "--lang",
        choices=LANGUAGES,
        help="language of the sheet that describes the copy (default: the system's)",
    )


def run(options: argparse.Namespace) -> int:
    from xlrel.hosts.headless.calculator import rare_collections
    from xlrel.sharing.job import share

    with rare_collections():
        shared = share(
            options.book, options.output, values=options.values, language=options.lang or user_language()
        )
        # The process is about to end: searching two whole workbooks for garbage would only delay it.
        gc.freeze()
    frozen = [each for each in shared.rewritten if not each.is_live]
    print(
        f"{options.output}: {len(shared.rewritten) - len(frozen)} live, {len(frozen)} frozen; "
        f"the sheet {shared.report} lists them"
    )
    if not options.values:
        for each in frozen[:_MOST_LISTED]:
            print(f"frozen {each.site}: {next(item.reason.en for item in each.outcomes if item.reason)}")
        if len(frozen) > _MOST_LISTED:
            print(f"and {len(frozen) - _MOST_LISTED} more")
    for problem in shared.problems:
        print(problem, file=sys.stderr)
    return EXIT_CELL_ERRORS if any(problem.is_error for problem in shared.problems) else 0
