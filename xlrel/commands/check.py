"""`xlrel check`: review workbooks, for a reader or for CI. Nothing is written."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import xlrel
from xlrel.review import is_error, review


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", type=Path, metavar="BOOK")
    parser.add_argument("--json", action="store_true", help="write the findings as JSON")
    parser.add_argument("--strict", action="store_true", help="exit 1 on warnings too")


def run(options: argparse.Namespace) -> int:
    result = xlrel.recalc(options.book)
    findings = review(result)
    errors = sum(map(is_error, findings))
    warnings = len(findings) - errors
    if options.json:
        listed = [
            {"severity": "error" if is_error(found) else "warning", **found.as_json()} for found in findings
        ]
        print(
            json.dumps(
                {"book": str(options.book), "errors": errors, "warnings": warnings, "findings": listed},
                indent=2,
            )
        )
    else:
        for finding in findings:
            print(finding)
        counts = [(len(result.calls), "xlrel call"), (errors, "error"), (warnings, "warning")]
        print(
            f"{options.book}: " + ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)
        )
    return 1 if errors or (warnings and options.strict) else 0
