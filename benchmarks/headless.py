"""Whole runs of `xlrel recalc`, against LibreOffice with the add-in on the same files."""

import math
import sys
import tempfile
import time
from pathlib import Path

import openpyxl

from benchmarks.measure import best_of, finish, report, run
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.hosts.libreoffice import batch

TP = Path(__file__).parent.parent / "workbooks" / "tp8_anneaux.xlsx"
RECALC = [sys.executable, "-m", "xlrel", "recalc"]
CALLS = (
    "REDONDANCE_PASSIVE(2,3,C{n},C{n}/10,Inputs!$A$1)",
    "REDONDANCE_ACTIVE(2,3,C{n},Inputs!$A$1)",
    "PARALLELE(D{n},0.9)",
    "KOFN(2,4,D{n})",
    "SERIE(D{n},0.99,0.98)",
)


def build(path, rows):
    """Four formulas a row, one of them an xlrel call. No two calls have the same arguments."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Budget")
    book.create_sheet("Inputs").append([131400])
    for n in range(1, rows + 1):
        rate, unit, call = f"=B{n}*1E-9", f"=EXP(-C{n}*Inputs!$A$1)", "=" + CALLS[n % len(CALLS)].format(n=n)
        sheet.append([f"unit {n}", 100 + n / 100, rate, unit, call, f'=IF(E{n}>0.999,"ok",ROUND(1-E{n},6))'])
    book.save(path)
    return path


def headless(book, output, runs):
    return min((run([*RECALC, book, "-o", output]) for _ in range(runs)), key=lambda each: each.seconds)


def assert_same_numbers(ours, theirs):
    """Neither side is timed on less than the whole job."""
    for our_sheet, their_sheet in zip(read_workbook(ours).sheets, read_workbook(theirs).sheets, strict=True):
        for place in our_sheet.formulas:
            a, b = our_sheet.value(*place), their_sheet.value(*place)
            assert a == b or math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-15), (our_sheet.name, place, a, b)


def main(folder):
    ours, theirs = folder / "ours.xlsx", folder / "theirs.xlsx"
    with batch.private_profile() as profile:
        # The first start creates the profile, which a user's LibreOffice has long since done.
        profile.convert(TP, theirs)
        office, _ = best_of(3, lambda: profile.convert(TP, theirs))
        own = headless(TP, ours, 5)
        assert_same_numbers(ours, theirs)
        detail = f"{own.seconds:.2f} s against {office:.2f} s"
        report("TP workbook / cold soffice --convert-to", own.seconds / office, at_most=0.5, detail=detail)

        small = headless(build(folder / "small.xlsx", 5_000), ours, 3)
        report(
            "20,000 formulas, 5,000 calls, MB", small.megabytes, at_most=300, detail=f"{small.seconds:.2f} s"
        )

        book = build(folder / "large.xlsx", 50_000)
        large = headless(book, ours, 2)
        report("200,000 formulas, 50,000 calls, MB", large.megabytes, at_most=1000)
        report("200,000 / 20,000 formulas", large.seconds / small.seconds, at_most=12)
        start = time.perf_counter()
        profile.convert(book, theirs)
        office = time.perf_counter() - start
        assert_same_numbers(ours, theirs)
        detail = f"{large.seconds:.1f} s against {office:.1f} s"
        report("200,000 formulas / LibreOffice", large.seconds / office, at_most=1 / 3, detail=detail)

    imports = run([sys.executable, "-c", _HELP_IMPORTS]).output.split()
    report(
        "scipy modules imported by xlrel --help", sum(name.startswith("scipy") for name in imports), at_most=0
    )


_HELP_IMPORTS = """
import atexit, sys
from xlrel.cli import main
atexit.register(lambda: print(*sys.modules))
main(["--help"])
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
    finish()
