"""How many runs a simulation makes. Work is counted, not timed, so that every machine gives one answer."""

from __future__ import annotations

from xlrel.errors import LimitError

USUAL_RUNS = 100_000
FEWEST_RUNS = 200
COSTING_RUNS = 50
# In simulated events, of about a tenth of a microsecond each.
USUAL_WORK = 1.5e8
MAX_WORK = 2e9


def affordable(asked: int | None, work_per_run: float) -> int:
    """The runs asked for, or if none were, the usual number unless that would take long.

    The cost comes from trial runs that are thrown away, so the count says nothing of the results.
    """
    work_per_run = max(work_per_run, 1.0)
    runs = asked or max(FEWEST_RUNS, min(USUAL_RUNS, int(USUAL_WORK / work_per_run)))
    if runs * work_per_run > MAX_WORK:
        most = int(MAX_WORK / work_per_run)
        raise LimitError(f"{runs:,} runs of this model would take too long: ask for about {most // 2:,}")
    return runs


def check(work: float) -> None:
    if work > 2 * MAX_WORK:
        raise LimitError("the simulation takes too long: ask for fewer runs or a shorter time")
