"""Books side by side in worker processes. A worker that dies takes only its own book with it."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from xlrel import progress
from xlrel.commands.recalc.tasks import Outcome, Task, perform

_SECONDS_TO_STOP = 2


def _serve(pipe: Connection) -> None:
    # Ctrl-C is for the parent, which then ends the workers in a way that lets them tidy up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    while True:
        try:
            task = pipe.recv()
        except (EOFError, OSError):
            return
        pipe.send(perform(task))


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(other_end,), daemon=True)
        # A worker inherits this, so Ctrl-C cannot catch it while it is still starting.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        other_end.close()
        self.rank = -1

    def stop(self) -> None:
        self.process.terminate()
        self.process.join(_SECONDS_TO_STOP)
        self.process.kill()
        self.pipe.close()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def perform_all(tasks: list[Task], jobs: int | None) -> list[Outcome]:
    count = min(jobs or _cores(), len(tasks))
    if count > 1:
        # The cores are taken by the books, so threads of linear algebra would only get in the way.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    waiting = list(reversed(range(len(tasks))))
    outcomes: dict[int, Outcome] = {}
    busy: list[_Worker] = []
    idle: list[_Worker] = []
    try:
        while len(outcomes) < len(tasks):
            while waiting and len(busy) < count:
                busy.append(worker := idle.pop() if idle else _Worker())
                worker.rank = waiting.pop()
                with suppress(OSError):  # If it has died, reading from it will say so.
                    worker.pipe.send(tasks[worker.rank])
            ready = wait([worker.pipe for worker in busy], timeout=0.5)
            for worker in [worker for worker in busy if worker.pipe in ready]:
                outcomes[worker.rank] = _collect(worker, tasks[worker.rank], idle)
                busy.remove(worker)
            progress.report("workbooks", len(outcomes), len(tasks))
    finally:
        for worker in busy + idle:
            worker.stop()
    return [outcomes[rank] for rank in range(len(tasks))]


def _collect(worker: _Worker, task: Task, idle: list[_Worker]) -> Outcome:
    try:
        outcome = worker.pipe.recv()
    except (EOFError, OSError):
        worker.stop()
        return Outcome.failed(task, f"{task.book}: its process ended abruptly, perhaps for want of memory")
    idle.append(worker)
    return outcome
