"""The `xlrel` command. Only the module of the chosen command is imported, so that it starts quickly."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from xlrel import __version__
from xlrel.errors import JobError, XlrelError

# Command: its module in xlrel.commands, and its help.
COMMANDS = {
    "recalc": ("recalc", "recalculate workbooks with no office suite"),
    "eval": ("evaluate", "evaluate one formula"),
    "check": ("check", "review a workbook: stale values, errors and likely slips"),
    "new": ("new", "start a workbook from a template"),
    "functions": ("functions", "read the function reference"),
    "share": ("share", "make a copy that works without xlrel"),
    "import": ("import_model", "turn an Open-PSA or Galileo model into a live workbook"),
    "draw": ("draw", "draw the tree, diagram, ring or chain in a range"),
    "install": ("install", "register the functions in LibreOffice or Excel"),
    "uninstall": ("uninstall", "remove the functions from LibreOffice or Excel"),
    "doctor": ("doctor", "say what is wrong with the installation and how to mend it"),
}

EXIT_NOT_DONE = 2
EXIT_INTERRUPTED = 130


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="xlrel", description="Reliability functions for spreadsheets.")
    parser.add_argument("--version", action="version", version=f"xlrel {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command, (module_name, summary) in COMMANDS.items():
        subparser = commands.add_parser(
            command, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if command == chosen:
            module = importlib.import_module(f"xlrel.commands.{module_name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        # A Windows console may have no λ; an escape is better than a traceback.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = _parser(words[0] if words else None).parse_args(words)
        status = options.run(options)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        print("xlrel: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone: keep Python from complaining again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_NOT_DONE
    except (JobError, XlrelError, OSError) as error:
        print(f"xlrel: {error}", file=sys.stderr)
        return EXIT_NOT_DONE
