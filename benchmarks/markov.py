"""Markov curves against scipy: the TP's chain, and a list of 100,000 transitions."""

import sys

import numpy as np

from benchmarks.measure import best_of, finish, report, run
from tests.cases import load
from xlrel.functions import cache
from xlrel.functions.registry import call

SIDE = 159
HOURS = np.linspace(0, 1000, 101)


def cold(name, *arguments):
    """A worksheet call with nothing compiled yet, so that reading the cells is timed too."""
    cache.clear()
    return np.array(call(name, *arguments)).ravel()


def column(values):
    return [[value] for value in values.tolist()]


def agreement(ours, theirs):
    return float(np.max(np.abs(ours - theirs)))


def tp_curve():
    from scipy.linalg import expm

    matrix, init, up, years = next(case["args"] for case in load("core") if case["call"] == "MARKOV_R")
    rates = np.array([[cell if isinstance(cell, float) else 0.0 for cell in row] for row in matrix])
    generator, works = rates - np.diag(rates.sum(axis=1)), np.array(up[0])
    times = np.linspace(0, years, 1000)
    cells = column(times)
    ours, found = best_of(30, lambda: cold("MARKOV_R", matrix, init, up, cells))
    theirs, expected = best_of(30, lambda: np.array([expm(generator * t)[0] @ works for t in times]))
    detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.1f} ms"
    report("1,000-point curve, times faster than a loop of expm", theirs / ours, at_least=5, detail=detail)
    report("  largest difference", agreement(found, expected), at_most=1e-12)


def two_fleets():
    """Two fleets of 158 units, with a repair shop each. A state counts the failed units of both."""
    transitions = []
    for first in range(SIDE):
        for second in range(SIDE):
            state = first * SIDE + second
            for failed, step, failure, repair in ((first, SIDE, 2e-3, 0.1), (second, 1, 1e-3, 0.05)):
                if failed < SIDE - 1:
                    transitions.append((state, state + step, (SIDE - 1 - failed) * failure))
                if failed:
                    transitions.append((state, state - step, min(failed, 5) * repair))
    states = np.arange(SIDE * SIDE)
    return transitions, states // SIDE + states % SIDE <= 15


def two_fleets_in_cells():
    transitions, up = two_fleets()
    rows = [
        ["De", "Vers", "Taux"],
        *([f"s{source}", f"s{target}", rate] for source, target, rate in transitions),
    ]
    return rows, "s0", [[f"s{state}"] for state in np.flatnonzero(up)], column(HOURS)


def large_curve():
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import expm_multiply

    transitions, up = two_fleets()
    sources, targets, values = zip(*transitions, strict=True)
    rates = csr_array((values, (sources, targets)))
    generator = (rates - diags_array(rates.sum(axis=1))).T.tocsr()
    start, cells = np.eye(1, len(up))[0], two_fleets_in_cells()
    ours, found = best_of(3, lambda: cold("MARKOV_A", *cells))
    theirs, expected = best_of(3, lambda: expm_multiply(generator, start, 0, HOURS[-1], len(HOURS)) @ up)
    label = f"availability curve of {len(transitions):,} transitions, from cells, over expm_multiply's time"
    report(label, ours / theirs, at_most=1, detail=f"{ours:.2f} s against {theirs:.2f} s")
    report("  largest difference", agreement(found, expected), at_most=1e-10)


def large_curve_memory():
    megabytes = run([sys.executable, "-m", "benchmarks.markov", "--curve-only"]).megabytes
    report("the same curve, peak MB of the whole process", megabytes, at_most=500)


def long_horizon():
    """A fast queue beside one a billion times slower: the steps of uniformisation would never settle.

    A cost in proportion to t would give a ratio of 10,000.
    """
    size = 100
    rows = [["De", "Vers", "Taux"]]
    for state in range(size * size):
        for level, step, rate in ((state // size, size, 1e3), (state % size, 1, 1e-6)):
            rows += [[state, state + step, rate / 2]] * (level < size - 1) + [[state, state - step, rate]] * (
                level > 0
            )
    up = [[state] for state in range(size * size) if state // size + state % size < 20]
    short, _ = best_of(1, lambda: cold("MARKOV_U", rows, 0, up, 1e3))
    long, _ = best_of(1, lambda: cold("MARKOV_U", rows, 0, up, 1e7))
    detail = f"{long:.1f} s against {short:.1f} s"
    report(
        "stiff chain of 10,000 states, time for t = 1e7 over t = 1e3",
        long / short,
        at_most=100,
        detail=detail,
    )


if __name__ == "__main__":
    if "--curve-only" in sys.argv:
        cold("MARKOV_A", *two_fleets_in_cells())
    else:
        # First, because a child starts with the peak memory of its parent.
        large_curve_memory()
        tp_curve()
        large_curve()
        long_horizon()
        finish()
