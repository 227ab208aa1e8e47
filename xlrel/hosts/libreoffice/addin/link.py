"""The pipes to the worker, which is started at the first call and again whenever it has died."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import threading
import time
from collections.abc import Sequence
from typing import Any

# The two Pythons differ; both know this protocol.
PROTOCOL = 4
READY = b"xlrel worker ready:"
# A worker that cannot start is not tried again for each cell of a workbook.
RETRY_SECONDS = 2.0
_OFFICE_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
_BROKEN = (OSError, EOFError, pickle.UnpicklingError)


class WorkerError(Exception):
    """The worker gave no answer."""


class Link:
    def __init__(self, command: Sequence[str]) -> None:
        self._command = list(command)
        self._process: Any = None
        self._version = ""
        self._next_start = 0.0
        self._lock = threading.Lock()

    def call(self, name: str, arguments: Sequence[Any]) -> tuple[str | None, Any]:
        """None and the result, or an error's code and its message."""
        request = pickle.dumps((name, arguments), PROTOCOL)
        with self._lock:
            # Functions keep no state, so a second worker can be asked the same question.
            for _ in range(2):
                if self._process is None:
                    self._start()
                try:
                    self._process.stdin.write(request)
                    self._process.stdin.flush()
                    return pickle.load(self._process.stdout)
                except _BROKEN:
                    self.close()
        raise WorkerError("the calculation stopped xlrel's worker twice: the model may not fit in memory")

    def version(self) -> str:
        """The version of the xlrel that answers."""
        with self._lock:
            if self._process is None:
                self._start()
        return self._version

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            process.stdout.close()
            with contextlib.suppress(OSError):
                process.stdin.close()

    def _start(self) -> None:
        if time.monotonic() >= self._next_start:
            with contextlib.suppress(*_BROKEN):
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=worker_environment(),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                # Start-up scripts of the user's Python may print before the worker does.
                for line in self._process.stdout:
                    if READY in line:
                        self._version = line.partition(READY)[2].strip().decode()
                        return
            self.close()
            self._next_start = time.monotonic() + RETRY_SECONDS
        raise WorkerError(f"xlrel does not start from {self._command[0]}: run `xlrel doctor`")


def worker_environment() -> dict[str, str]:
    """This process's environment, without what points at LibreOffice's own Python and libraries."""
    kept = {name: value for name, value in os.environ.items() if name not in _OFFICE_VARIABLES}
    return {**kept, "OPENBLAS_NUM_THREADS": "1"}
