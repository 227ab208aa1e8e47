"""Redundancy policies: Moore machines that read failures and say which outputs are required.

A machine's state is a few rows of small integers, with a column for each state of the whole system.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from xlrel.models.dynamic.process import Flags

Rows = NDArray[np.int8]


class Policy(Protocol):
    @property
    def sizes(self) -> tuple[int, ...]:
        """How many values each row can take."""

    @property
    def initial(self) -> tuple[int, ...]: ...

    def step(self, state: Rows, failed: Sequence[Flags]) -> Rows:
        """The state after one transition on these inputs."""

    def requires(self, state: Rows, output: int) -> Flags: ...


@dataclass(frozen=True, eq=False)
class Machine:
    """`following[state, inputs]`, where input i is bit i, and `outputs[state, output]`. State 0 is first."""

    following: Rows
    outputs: Flags
    initial: tuple[int, ...] = (0,)

    @property
    def sizes(self) -> tuple[int, ...]:
        return (len(self.outputs),)

    def step(self, state: Rows, failed: Sequence[Flags]) -> Rows:
        inputs = sum(flags.astype(np.intp) << bit for bit, flags in enumerate(failed))
        return self.following[state[0], inputs][None]

    def requires(self, state: Rows, output: int) -> Flags:
        return self.outputs[state[0], output]

    def endless_run(self) -> tuple[list[int], int] | None:
        """States that follow one another for ever while the inputs stay the same, and those inputs."""
        inputs = np.arange(self.following.shape[1])
        far = self.following
        for _ in range(len(far).bit_length()):
            far = far[far, inputs]
        restless = np.argwhere(self.following[far, inputs] != far)
        if not len(restless):
            return None
        start, code = restless[0]
        cycle = [int(far[start, code])]
        while (state := int(self.following[cycle[-1], code])) != cycle[0]:
            cycle.append(state)
        return cycle, int(code)


class Standard:
    """The trigger of a plain BDMP: the outputs are required while every input is failed."""

    sizes = (2,)
    initial = (0,)

    def step(self, state: Rows, failed: Sequence[Flags]) -> Rows:
        return np.all(failed, axis=0)[None].astype(np.int8)

    def requires(self, state: Rows, output: int) -> Flags:
        return state[0] != 0


@dataclass(frozen=True)
class Standby:
    """`needed` of the units run, each with a row that says so. Input i tells whether unit i is failed.

    If it `returns`, the first units that work run; otherwise a unit runs until it fails. A failed unit
    stays chosen until there is another to switch to.
    """

    units: int
    needed: int
    returns: bool

    @property
    def sizes(self) -> tuple[int, ...]:
        return (2,) * self.units

    @property
    def initial(self) -> tuple[int, ...]:
        return (1,) * self.needed + (0,) * (self.units - self.needed)

    def step(self, state: Rows, failed: Sequence[Flags]) -> Rows:
        running, working = state != 0, ~np.array(failed)
        chosen = np.zeros_like(running) if self.returns else running & working
        for candidates in (working, running):
            free = candidates & ~chosen
            chosen |= free & (free.cumsum(axis=0) <= self.needed - chosen.sum(axis=0))
        return chosen.astype(np.int8)

    def requires(self, state: Rows, output: int) -> Flags:
        return state[output] != 0


@dataclass(frozen=True)
class Freezing:
    """A policy run by a controller, which is the last input: while it is failed, nothing moves."""

    policy: Policy

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.policy.sizes

    @property
    def initial(self) -> tuple[int, ...]:
        return self.policy.initial

    def step(self, state: Rows, failed: Sequence[Flags]) -> Rows:
        return np.where(failed[-1], state, self.policy.step(state, failed[:-1]))

    def requires(self, state: Rows, output: int) -> Flags:
        return self.policy.requires(state, output)
