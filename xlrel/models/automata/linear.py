"""Solve `exits * x = source + rates @ x`, where nothing is negative, and prove how far off the answer is."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from xlrel.models.measures import Floats

# Added to what may have underflowed.
TINY = 1e-290

_FIRST_SWEEPS = 150
_SWEEP_WORK = 1_000_000_000
_MOST_SWEEPS = 20_000
# The cost of a factorisation is judged by the envelope of the matrix.
_FACTORING_WORK = 2e10


def rounding(terms: float) -> float:
    """More than the relative error of that many additions and products of numbers of one sign."""
    return (terms + 16) * 2.0**-52


class System:
    """Jacobi's sweeps when they settle quickly, else LU without pivoting, which suits an M-matrix."""

    def __init__(self, rates: sparse.sparray, exits: Floats) -> None:
        self.rates = sparse.csr_array(rates)
        self.exits = exits
        self._factors: tuple[np.ndarray, linalg.SuperLU] | None = None

    def solve(self, source: Floats, tolerance: float = 1e-13) -> Floats:
        """An approximation, never negative. It promises nothing: `enclose` does."""
        with np.errstate(all="ignore"):
            return np.nan_to_num(self._solve(source, tolerance), posinf=0.0).clip(0)

    def enclose(self, source: Floats, error: float) -> tuple[Floats, Floats] | None:
        """Vectors below and above the solution, or None. `error` covers the rounding of a row.

        With M = diag(exits) - rates, any y > 0 with M y > 0 proves that M has a nonnegative inverse.
        If M y also exceeds the residual of x in every row, the solution is within y of x.
        """
        with np.errstate(all="ignore"):
            x = self.solve(source)
            gains, losses = source + self.rates @ x, self.exits * x
            residual = abs(gains - losses) + error * (gains + losses) + TINY
            # The second attempt asks nothing of the accuracy of the smallest entries.
            for target in (residual, residual + residual.max(initial=0)):
                y = 2 * self.solve(target, 1e-9)
                if (self.exits * y * (1 - error) - (self.rates @ y) * (1 + error) >= residual).all():
                    return ((x - y) * (1 - error)).clip(0), (x + y) * (1 + error)
        return None

    def _solve(self, source: Floats, tolerance: float) -> Floats:
        if self._factors is None:
            x, settled = self._sweep(source, np.zeros(len(source)), _FIRST_SWEEPS, tolerance)
            if settled:
                return x
            self._factors = self._factor()
            if self._factors is None:
                sweeps = min(_MOST_SWEEPS, _SWEEP_WORK // (self.rates.nnz + 1))
                return self._sweep(source, x, sweeps, tolerance)[0]
        order, factors = self._factors
        x = np.empty(len(source))
        x[order] = factors.solve(source[order])
        return self._sweep(source, x.clip(0), 5, 0.0)[0]

    def _sweep(self, source: Floats, x: Floats, sweeps: int, tolerance: float) -> tuple[Floats, bool]:
        for _ in range(sweeps):
            x, before = (source + self.rates @ x) / self.exits, x
            if (abs(x - before) <= tolerance * x).all():
                return x, True
        return x, False

    def _factor(self) -> tuple[np.ndarray, linalg.SuperLU] | None:
        pattern = sparse.csr_array(self.rates + self.rates.T + sparse.eye_array(len(self.exits)))
        order = sparse.csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True)
        pattern = pattern[order][:, order]
        widths = np.arange(len(order)) - np.minimum.reduceat(pattern.indices, pattern.indptr[:-1])
        if (widths.astype(np.float64) ** 2).sum() > _FACTORING_WORK:
            return None
        matrix = sparse.csr_array(sparse.diags_array(self.exits) - self.rates)[order][:, order]
        try:
            options = {"SymmetricMode": True}
            return order, linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        except RuntimeError:
            return None
