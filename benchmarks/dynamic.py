"""Thirty dynamic fault trees of 10 to 40 events, from Galileo text to unreliability, against Storm.

python -m benchmarks.dynamic
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.dynamic_trees import trees
from benchmarks.measure import finish, report, run

MISSION = 2000


def xlrel_solver():
    from xlrel.formats.galileo import read_galileo
    from xlrel.functions.registry import call
    from xlrel.language import Text

    def cells(table):
        return [[cell.en if isinstance(cell, Text) else cell for cell in row] for row in table]

    def solve(path):
        model = read_galileo(path.read_text(), path.stem)
        return call("SYSTEME_Q", cells(model.gates), cells(model.components), MISSION)

    return solve


def storm_solver():
    """Storm at its quickest: modules, symmetries, and no choice of the order in which dependents fail."""
    import stormpy
    from stormpy import dft

    properties = stormpy.parse_properties(f'P=? [F<={MISSION} "failed"]')
    environment = dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = True
    environment.model_builder_environment.use_symmetry_reduction = True
    environment.model_builder_environment.take_first_dependency = True

    def solve(path):
        tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(path))
        return dft.analyze_dft(tree, properties, environment=environment)[0]

    return solve


def solve_all(tool, folder):
    solve = {"xlrel": xlrel_solver, "storm": storm_solver}[tool]()
    results = []
    for path in sorted(Path(folder).glob("*.dft")):
        start = time.perf_counter()
        results.append((solve(path), time.perf_counter() - start))
    print(json.dumps(results))


def main():
    generated = trees()
    with tempfile.TemporaryDirectory() as folder:
        for number, tree in enumerate(generated):
            Path(folder, f"{number:02}.dft").write_text(tree.text())
        ours, storm = (
            run([sys.executable, "-m", __spec__.name, tool, folder]) for tool in ("xlrel", "storm")
        )
    results = [json.loads(process.output.splitlines()[-1]) for process in (ours, storm)]
    gaps = []
    print("events  unreliability  difference  xlrel (s)  Storm (s)")
    for tree, (value, seconds), (expected, peer_seconds) in zip(generated, *results, strict=True):
        gaps.append(abs(value / expected - 1))
        print(f"{len(tree.rates):6} {value:14.6e} {gaps[-1]:11.1e} {seconds:10.2f} {peer_seconds:10.2f}")
    report("largest relative difference from Storm", max(gaps), at_most=1e-6)
    times = f"{ours.seconds:.1f} s against {storm.seconds:.1f} s, whole processes"
    report("time over Storm's", ours.seconds / storm.seconds, at_most=2, detail=times)
    report("peak memory, MB", ours.megabytes, at_most=2048, detail=f"Storm: {storm.megabytes:.0f} MB")
    finish()


if __name__ == "__main__":
    solve_all(*sys.argv[1:]) if sys.argv[1:] else main()
