"""`xlrel uninstall`: remove the functions from an office application."""

from __future__ import annotations

import argparse

from xlrel.hosts.applications import APPLICATIONS, host


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("application", choices=APPLICATIONS, type=str.lower)


def run(options: argparse.Namespace) -> int:
    print(*host(options.application).uninstall(), sep="\n")
    return 0
