"""The Aralia fault trees against SCRAM: `python -m benchmarks.aralia FOLDER`.

FOLDER holds the Open-PSA files and `expected.tsv`. `--hard` tries instead the two trees that it leaves out.
"""

import argparse
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import finish, report, run

HARD = ("das9701", "nus9601")
MOST_MEGABYTES = 2048


def write_tables(folder, trees, path):
    """The cell tables that `xlrel import` would write."""
    from xlrel.formats.openpsa import read_openpsa
    from xlrel.language import Text

    def cells(table):
        return [[cell.fr if isinstance(cell, Text) else cell for cell in row] for row in table]

    models = {tree: read_openpsa([folder / f"{tree}.xml"]) for tree in trees}
    path.write_text(json.dumps({tree: [cells(m.gates), cells(m.components)] for tree, m in models.items()}))
    return path


def solve(function, path):
    """Run in a process of its own, so that imports, compilation and memory all count."""
    from xlrel.errors import LimitError
    from xlrel.functions.registry import call

    results = {}
    for tree, tables in json.loads(Path(path).read_text()).items():
        try:
            results[tree] = call(function, *tables[: 1 if function == "COUPES_NB" else 2])
        except LimitError as error:
            results[tree] = f"{error.code} {error}"
    print(json.dumps(results))


def xlrel_command(function, path):
    code = "import sys; from benchmarks.aralia import solve; solve(*sys.argv[1:])"
    return [sys.executable, "-c", code, function, path]


def scram_command(folder, tree):
    return ["scram", "--bdd", "--probability", "true", "-l", "1", folder / f"{tree}.xml", "-o", os.devnull]


def compare(folder, scratch):
    with open(folder / "expected.tsv", encoding="utf-8") as file:
        expected = {row["tree"]: row for row in csv.DictReader(file, delimiter="\t")}
    tables = write_tables(folder, expected, scratch / "all.json")
    ours = run(xlrel_command("SYSTEME_Q", tables))
    theirs = sum(run(scram_command(folder, tree)).seconds for tree in expected)
    errors = [
        abs(q / float(expected[tree]["probability"]) - 1) for tree, q in json.loads(ours.output).items()
    ]
    report(f"largest relative error of {len(errors)} probabilities", max(errors), at_most=1e-9)
    detail = f"xlrel {ours.seconds:.1f} s, SCRAM {theirs:.1f} s"
    report("time for the probabilities, over SCRAM's", ours.seconds / theirs, at_most=1, detail=detail)
    counts = {tree: int(row["minimal_cut_sets"]) for tree, row in expected.items() if row["minimal_cut_sets"]}
    counting = run(xlrel_command("COUPES_NB", write_tables(folder, counts, scratch / "coherent.json")))
    wrong = [tree for tree, count in json.loads(counting.output).items() if count != counts[tree]]
    detail = f"{counting.seconds:.1f} s {' '.join(wrong)}"
    report(f"wrong among {len(counts)} counts of minimal cut sets", len(wrong), at_most=0, detail=detail)
    report("peak memory, MB", max(ours.megabytes, counting.megabytes), at_most=MOST_MEGABYTES)


def try_hard(folder, scratch, limit):
    for tree in HARD:
        tables = write_tables(folder, [tree], scratch / f"{tree}.json")
        for tool, command in (
            ("xlrel", xlrel_command("SYSTEME_Q", tables)),
            ("SCRAM", scram_command(folder, tree)),
        ):
            start = time.perf_counter()
            try:
                done = run(["timeout", limit, *command])
            except subprocess.CalledProcessError:
                print(f"{tree}, {tool}: no answer after {time.perf_counter() - start:.0f} s", flush=True)
            else:
                print(
                    f"{tree}, {tool}: {done.seconds:.1f} s, {done.megabytes:.0f} MB {done.output.strip()}",
                    flush=True,
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hard", action="store_true")
    parser.add_argument("--limit", type=int, default=60, help="seconds for each hard tree and each tool")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.hard:
            try_hard(options.folder, Path(scratch), options.limit)
        else:
            compare(options.folder, Path(scratch))
    finish()


if __name__ == "__main__":
    main()
