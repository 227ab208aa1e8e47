"""What the benchmarks share: timing, peak memory, and a line for each figure beside its target."""

import os
import subprocess
import tempfile
import time
from typing import NamedTuple

missed = []


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def best_of(runs, work):
    """The shortest time of `runs` calls, and the last result."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def run(command, env=None):
    """Wall time, peak resident memory and standard output of a whole process."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdout=output, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Run(seconds, usage.ru_maxrss / 1024, output.read())


def report(label, figure, *, at_most=None, at_least=None, detail=""):
    met = (at_most is None or figure <= at_most) and (at_least is None or figure >= at_least)
    target = f"at most {at_most:g}" if at_most is not None else f"at least {at_least:g}"
    print(f"{'met' if met else 'MISSED':6} {label}: {figure:.3g} ({target}) {detail}".rstrip(), flush=True)
    if not met:
        missed.append(label)


def finish():
    raise SystemExit(1 if missed else 0)
