"""Linear algebra and least squares, by LAPACK."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

from xlrel.hosts.headless.builtins.declaration import as_rows, builtin
from xlrel.hosts.headless.engine.arrays import Array, check_size
from xlrel.hosts.headless.engine.coercion import boolean_is_a_number, to_value
from xlrel.hosts.headless.engine.faults import (
    NOT_AVAILABLE,
    REFERENCE,
    VALUE,
    Fault,
    Unsupported,
    hosts_differ,
    require,
)

# Past this condition number, once rows and columns are scaled, an inverse is rounding noise.
_SINGULAR = 1e15


def _matrix(rows: Array) -> np.ndarray:
    check_size(len(rows), len(rows[0]))
    if set(map(type, chain.from_iterable(rows))) != {float}:
        cell = next(cell for row in rows for cell in row if type(cell) is not float)
        if isinstance(to_value(cell), bool):
            boolean_is_a_number()
        elif cell is None:
            hosts_differ("a blank in a matrix is an error in Excel, and LibreOffice may take it for 0")
        raise Fault(VALUE, "the matrix must hold only numbers, with no blank")
    return np.array(rows, dtype=float)


def _square(rows: Array) -> np.ndarray:
    require(len(rows) == len(rows[0]), "the matrix is not square", VALUE)
    return _matrix(rows)


def _rows(matrix: np.ndarray) -> Array:
    require(np.isfinite(matrix).all(), "the result is too large for a cell")
    return matrix.tolist()


@builtin("MMULT", "gg")
@np.errstate(all="ignore")
def _product(left: Array, right: Array) -> Array:
    require(
        len(left[0]) == len(right), "the first matrix needs as many columns as the second has rows", VALUE
    )
    check_size(len(left), len(right[0]))
    return _rows(_matrix(left) @ _matrix(right))


@builtin("MDETERM", "g")
@np.errstate(all="ignore")
def _determinant(rows: Array) -> float:
    return float(np.linalg.det(_square(rows)))


@builtin("MINVERSE", "g")
@np.errstate(all="ignore")
def _inverse(rows: Array) -> Array:
    matrix = _square(rows)
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        raise Fault("#NUM!", "the matrix has no inverse") from None
    scaled = matrix / np.abs(matrix).max(axis=1, keepdims=True)
    if np.linalg.cond(scaled / np.abs(scaled).max(axis=0)) > _SINGULAR:
        hosts_differ("the matrix is singular to within rounding, so its inverse means nothing")
    return _rows(inverse)


@builtin("MUNIT", "i")
def _identity(size: int) -> Array:
    require(size >= 1, code=VALUE)
    check_size(size, size)
    return _rows(np.eye(size))


class _Fit:
    """Least squares by QR, on variables that are centred and scaled first so that their units do not matter."""

    def __init__(self, known_y: Array, known_x: Any, constant: bool, logarithmic: bool) -> None:
        y = _matrix(known_y)
        if known_x is None and min(y.shape) > 1:
            raise Unsupported("a regression on a block of values needs their x")
        require(not logarithmic or (y > 0).all(), "the values must be above 0")
        self.x = np.arange(1.0, y.size + 1).reshape(y.shape) if known_x is None else _matrix(as_rows(known_x))
        self.simple, self.in_rows = self.x.shape == y.shape, y.shape[1] == 1
        self.y = np.log(y.ravel()) if logarithmic else y.ravel()
        design = self.observations(self.x)
        require(
            len(design) == y.size and (self.simple or min(y.shape) == 1),
            "the ranges differ in size",
            REFERENCE,
        )
        self.x_mean, self.y_mean = design.mean(axis=0) * constant, self.y.mean() * constant
        self.freedom = len(design) - design.shape[1] - constant
        centred = design - self.x_mean
        scales = np.linalg.norm(centred, axis=0)
        if self.freedom < 0 or not scales.all() or np.linalg.cond(centred / scales) > 1e10:
            raise Unsupported(
                "the variables of the regression depend on each other, or there are too few points"
            )
        q, r = np.linalg.qr(centred / scales)
        self.spread = np.linalg.inv(r) / scales[:, None]
        self.slopes = self.spread @ (q.T @ (self.y - self.y_mean))
        self.intercept = self.y_mean - self.x_mean @ self.slopes
        self.constant = constant

    def observations(self, x: np.ndarray) -> np.ndarray:
        return x.reshape(-1, 1) if self.simple else x if self.in_rows else x.T

    def predict(self, x: np.ndarray) -> np.ndarray:
        points = self.observations(x)
        require(points.shape[1] == len(self.slopes), "the ranges differ in size", REFERENCE)
        values = (points - self.x_mean) @ self.slopes + self.y_mean
        return values.reshape(x.shape if self.simple else (-1, 1) if self.in_rows else (1, -1))

    def statistics(self) -> list[list[Any]]:
        fitted = self.predict(self.x).ravel()
        residual, explained = np.sum((self.y - fitted) ** 2), np.sum((fitted - self.y_mean) ** 2)
        variance = residual / self.freedom
        errors = np.sqrt(variance * np.sum(self.spread**2, axis=1))
        intercept_error = np.sqrt(variance * (1 / len(self.y) + np.sum((self.x_mean @ self.spread) ** 2)))
        return [
            [*errors[::-1], intercept_error if self.constant else None],
            [explained / (explained + residual), np.sqrt(variance)],
            [explained / len(self.slopes) / variance, self.freedom],
            [explained, residual],
        ]


def _table_cell(number: Any) -> float | Fault:
    if number is None:
        return Fault(NOT_AVAILABLE, "the table of statistics has nothing there")
    return (
        float(number) if np.isfinite(number) else Fault("#NUM!", "the fit is exact, so this is not defined")
    )


def _declare_regression(coefficients: str, predictions: str, logarithmic: bool) -> None:
    restore = np.exp if logarithmic else np.asarray

    @builtin(coefficients, "gab?b")
    def fit(known_y: Array, known_x: Any = None, constant: bool = True, statistics: bool = False) -> Array:
        with np.errstate(all="ignore"):
            line = _Fit(known_y, known_x, constant, logarithmic)
            first = list(restore([*line.slopes[::-1], line.intercept]))
            rows = [first, *(line.statistics() if statistics else [])]
        return [[_table_cell(cell) for cell in row + [None] * (len(first) - len(row))] for row in rows]

    @builtin(predictions, "gaab?")
    def predict(known_y: Array, known_x: Any = None, new_x: Any = None, constant: bool = True) -> Array:
        with np.errstate(all="ignore"):
            line = _Fit(known_y, known_x, constant, logarithmic)
            return _rows(restore(line.predict(line.x if new_x is None else _matrix(as_rows(new_x)))))


_declare_regression("LINEST", "TREND", logarithmic=False)
_declare_regression("LOGEST", "GROWTH", logarithmic=True)
