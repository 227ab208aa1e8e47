"""A limit on the work of an iteration, counted rather than timed so that every machine answers alike."""

from __future__ import annotations


class GaveUp(Exception):
    """A method cannot vouch for a result within its limits. Another one may."""


class Work:
    """What remains, in multiplications by a sparse rate: a core does about 1e9 a second."""

    def __init__(self, allowed: float) -> None:
        self.left = allowed

    def spend(self, amount: float) -> None:
        self.left -= amount
        if self.left < 0:
            raise GaveUp
