"""All that touches oxidd's managers: their size, their limit, and the way out of them into numpy."""

from __future__ import annotations

import mmap
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from xlrel.errors import LimitError

T = TypeVar("T")
Indexes = NDArray[np.intp]

MAX_NODES = 20_000_000
# oxidd recurses once for each variable on the caller's stack, which may be as small as 2 MB.
MAX_MODULE_VARIABLES = 10_000

_LARGEST_CACHE = 1 << 23
_WORKER_STACK_BYTES = 16 << 20
# Roughly what a full manager adds to the process.
_BYTES_A_NODE, _BYTES_A_CACHE_ENTRY = 32, 56
# A manager that is dropped gives its memory back from another thread, a moment later.
_RELEASE_SECONDS = 3


class Nodes(NamedTuple):
    """Decision nodes, numbered from 2 and sorted from the last level to the first. 0 is false and 1 true."""

    level: NDArray[np.int32]
    high: NDArray[np.int32]
    low: NDArray[np.int32]
    roots: tuple[int, ...]

    def rows(self) -> zip[tuple[int, int, int]]:
        return zip(self.level.tolist(), self.high.tolist(), self.low.tolist(), strict=True)


def too_many_nodes() -> LimitError:
    return LimitError(
        f"the decision diagram needs more than {MAX_NODES:,} nodes, which is the limit: "
        "the structure has too many shared events to be solved exactly"
    )


def new_manager(variables: int, nodes: int, *, of_sets: bool = False) -> Any:
    """A manager with room for `nodes`. One that has raised `MemoryError` must be dropped."""
    if variables > MAX_MODULE_VARIABLES:
        raise LimitError(
            f"{variables:,} events are bound together by shared gates or events; "
            f"the limit is {MAX_MODULE_VARIABLES:,}"
        )
    # The default is 1 GiB for each thread.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK_BYTES))
    from oxidd.bdd import BDDManager
    from oxidd.zbdd import ZBDDManager

    # With a cache much smaller than the diagrams, an operation can take exponential time.
    cache = min(nodes // 2, _LARGEST_CACHE)
    _refuse_without(nodes * _BYTES_A_NODE + cache * _BYTES_A_CACHE_ENTRY + _WORKER_STACK_BYTES)
    manager = (ZBDDManager if of_sets else BDDManager)(nodes, cache, 1)
    manager.add_vars(variables)
    return manager


def _refuse_without(needed: int) -> None:
    """oxidd aborts the process when the system refuses it memory, so ask first. No page is touched."""
    deadline = time.monotonic() + _RELEASE_SECONDS
    while True:
        try:
            return mmap.mmap(-1, needed, access=mmap.ACCESS_COPY).close()
        except OSError:
            if time.monotonic() > deadline:
                raise LimitError(
                    f"the decision diagram may need {needed // 10**6:,} MB of memory, "
                    "which this process cannot have"
                ) from None
        time.sleep(0.05)


def with_room(work: Callable[[int], T], nodes: int, most: int = MAX_NODES) -> T:
    """`work(room)`, again with more room each time that it runs out of nodes."""
    while True:
        nodes = min(max(nodes, 1 << 12), most)
        try:
            return work(nodes)
        except MemoryError:
            if nodes == most:
                raise too_many_nodes() from None
        nodes *= 8


def export(manager: Any, functions: Sequence[Any]) -> Nodes:
    """A DDDMP dump is by far the quickest way to read a whole diagram."""
    with tempfile.TemporaryDirectory(prefix="xlrel-") as folder:
        path = Path(folder, "diagram.dddmp")
        manager.export_dddmp(path, functions, ascii=True)
        with path.open(encoding="ascii") as file:
            header = {words[0]: words[1:] for words in map(str.split, iter(file.readline, ".nodes\n"))}
            count = int(header[".nnodes"][0])
            number = np.zeros(count + 1, dtype=np.int32)
            terminals, line = 0, file.readline().split()
            while len(line) > 1 and line[1].isalpha():
                terminals += 1
                number[terminals] = line[1] in ("T", "B")
                line = file.readline().split()
            table = np.empty((count - terminals, 3), dtype=np.int32)
            table[:1] = [int(word) for word in line[1:]] or 0
            if len(table) > 1:
                table[1:] = np.loadtxt(file, dtype=np.int32, comments=".", usecols=(1, 2, 3), ndmin=2)
    level = np.array(header[".ids"], dtype=np.int32)[table[:, 0]]
    order = np.argsort(-level, kind="stable")
    number[terminals + 1 + order] = np.arange(2, len(order) + 2)
    roots = tuple(int(number[int(root)]) for root in header[".rootids"])
    return Nodes(level[order], number[table[order, 1]], number[table[order, 2]], roots)
