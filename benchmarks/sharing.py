"""`xlrel share` against `xlrel recalc` on the same workbook, as whole commands that write a file."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import finish, report, run

WORKBOOKS = Path(__file__).parents[1] / "workbooks"
RUNS = 7


def compare(name, folder):
    seconds = {"recalc": [], "share": []}
    # The two take turns, so that a busy moment does not fall on one alone.
    for _ in range(RUNS):
        for command, times in seconds.items():
            done = run([sys.executable, "-m", "xlrel", command, WORKBOOKS / name, "-o", folder / name])
            times.append(done.seconds)
    recalc, share = min(seconds["recalc"]), min(seconds["share"])
    counts = done.output.splitlines()[0].rpartition(": ")[2].partition(";")[0]
    detail = f"{share:.2f} s against {recalc:.2f} s, {done.megabytes:.0f} MB, {counts}"
    report(f"share / recalc, {name}", share / recalc, at_most=3, detail=detail)


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name in ("tp8_anneaux.xlsx", "budget.xlsx"):
            compare(name, Path(folder))
    finish()


if __name__ == "__main__":
    main()
