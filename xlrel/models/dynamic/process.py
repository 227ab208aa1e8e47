"""A component as a switched Markov process: a chain for each mode, and a draw at each change of mode."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from xlrel.models.boolean.components import Component
from xlrel.models.measures import Floats

Flags = NDArray[np.bool_]

WAITING, RUNNING = 0, 1


@dataclass(frozen=True, eq=False)
class Process:
    """`rates[mode, x, y]`, `switching[mode, new mode, x, y]` and `initial[mode, x]`, over states x and y.

    `states` is empty for an ordinary component, whose two states need no name. The last mode also
    stands for all higher ones. A row of `initial` is all zero if the process cannot start in that mode.
    """

    states: tuple[str, ...]
    failed: Flags
    rates: Floats
    switching: Floats
    initial: Floats

    @property
    def modes(self) -> int:
        return len(self.rates)

    @cached_property
    def is_switched(self) -> bool:
        """Whether a change of mode can change the state."""
        return bool((self.switching != np.eye(len(self.failed))).any())

    @cached_property
    def heeds_mode(self) -> bool:
        alike = (self.rates == self.rates[0]).all() and (self.initial == self.initial[0]).all()
        return self.is_switched or not alike

    @cached_property
    def stays(self) -> Flags:
        """The working states that never lead to a failed one, and the failed that are never repaired."""
        steps = self.rates.max(axis=0) + self.switching.max(axis=(0, 1))
        reach = steps + np.eye(len(steps)) > 0
        for _ in range(len(steps).bit_length()):
            reach = reach @ reach
        return ~(reach & (self.failed[:, None] != self.failed)).any(axis=1)

    @cached_property
    def signature(self) -> tuple[bytes, ...]:
        """Equal for processes that behave alike."""
        return tuple(part.tobytes() for part in (self.failed, self.rates, self.switching, self.initial))

    def held_in(self, mode: int) -> Process:
        """The process of a component that never leaves this mode."""
        kept = [min(mode, self.modes - 1)]
        unswitched = np.eye(len(self.failed))[None, None]
        return Process(self.states, self.failed, self.rates[kept], unswitched, self.initial[kept])


def ordinary_process(component: Component) -> Process | None:
    """Works or is failed, waits or runs. None when the component's age or a calendar matters."""
    if component.weibull is not None or component.period is not None:
        return None
    rates = np.zeros((2, 2, 2))
    rates[:, 0, 1] = component.rate_off, component.rate or 0.0
    rates[:, 1, 0] = component.repair_rate
    switching = np.tile(np.eye(2), (2, 2, 1, 1))
    switching[WAITING, RUNNING, 0] = 1 - component.gamma, component.gamma
    down, up = component.fixed or (0.0, 1.0)
    return Process((), np.array([False, True]), rates, switching, np.array([[up, down]] * 2))
