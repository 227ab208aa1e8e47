"""What every model of a system answers, whatever its method."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

NO_MEAN_UP_TIME = "the mean up time is not defined: the system ends down for good (see _MTTF)"
NO_MEAN_DOWN_TIME = "the mean down time is not defined: in the long run the system never fails"


class Measures(Protocol):
    """`times` is a vector in any order, where `inf` is the long run. Each result has its shape.

    A small result keeps its relative accuracy. A mean time that is infinite is `math.inf`.
    """

    def reliability(self, times: Floats) -> Floats: ...

    def unreliability(self, times: Floats) -> Floats: ...

    def availability(self, times: Floats) -> Floats: ...

    def unavailability(self, times: Floats) -> Floats: ...

    def mean_unavailability(self, times: Floats) -> Floats: ...

    def failure_rate(self, times: Floats) -> Floats: ...

    def mttf(self) -> float: ...

    def failure_frequency(self) -> float: ...

    def mean_up_time(self) -> float: ...

    def mean_down_time(self) -> float: ...
