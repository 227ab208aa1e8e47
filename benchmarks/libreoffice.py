"""One input of the TP workbook changed in a running LibreOffice, against a cold headless run.

XLREL_SOFFICE chooses the LibreOffice.
"""

import statistics
import sys
import tempfile
from pathlib import Path

import xlrel
from benchmarks.measure import finish, report, run
from tests.libreoffice import driver
from xlrel.hosts.libreoffice import suite

BOOK = Path(__file__).parents[1] / "workbooks" / "tp8_anneaux.xlsx"
CHANGES = 41
# Each input, and a result that must follow it.
INPUTS = {"duree_ans": "r_markov_12_16", "fit_ampli": "r_passive_12_16"}


def change_seconds(book, name, result):
    """The median over new values, so that no compiled model or result is simply met again."""
    original = book[name]
    values = [original * (1 + step / 50) for step in range(1, CHANGES + 1)]
    seconds = statistics.median(book.timed_change(name, value) for value in values)
    expected = xlrel.recalc(BOOK, inputs={name: values[-1]})[result]
    if abs(book[result] - expected) > 1e-12:
        raise SystemExit(f"{result} is {book[result]} in LibreOffice and {expected} headless")
    book[name] = original
    return seconds


def main():
    print(suite.find().version())
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "xlrel", "recalc", BOOK, "-o", Path(folder, "out.xlsx")]
        cold = min(run(command).seconds for _ in range(5))
        with driver.started(folder) as office, office.open(BOOK, AsTemplate=True) as book:
            for name, result in INPUTS.items():
                seconds = change_seconds(book, name, result)
                detail = f"{seconds * 1000:.0f} ms against {cold * 1000:.0f} ms"
                report(
                    f"{name} changed, over a cold headless run", seconds / cold, at_most=0.1, detail=detail
                )
    finish()


if __name__ == "__main__":
    main()
