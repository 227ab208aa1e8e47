"""`xlrel doctor`: what is wrong with the installation, and how to mend it."""

from __future__ import annotations

import argparse
import sys

from xlrel import __version__
from xlrel.hosts.applications import APPLICATIONS, host
from xlrel.hosts.findings import Finding, Status

EXIT_PROBLEM = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "application", nargs="?", choices=APPLICATIONS, type=str.lower, help="examine only this one"
    )
    parser.add_argument("--excel", action="store_true", help="drive the real Excel through the TP workbook")


def _show(title: str, findings: list[Finding]) -> bool:
    """Print the findings, and say whether one is a problem."""
    print(f"\n{title}")
    for status, message, remedy in findings:
        print(f"  {status.value:8}{message}" + (f"\n  {'':8}To mend it: {remedy}" if remedy else ""))
    return any(finding.status is Status.PROBLEM for finding in findings)


def run(options: argparse.Namespace) -> int:
    print(f"xlrel {__version__} in {sys.executable}")
    chosen = options.application or ("excel" if options.excel else None)
    problems = [
        _show(title, host(application).diagnose())
        for application, title in APPLICATIONS.items()
        if chosen in (None, application)
    ]
    if options.excel:
        problems.append(_show("Excel, on the TP workbook", host("excel").drive()))
    return EXIT_PROBLEM if any(problems) else 0
