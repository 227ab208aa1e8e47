"""Compiled models, kept by the content of their tables so that functions themselves keep no state."""

from __future__ import annotations

import hashlib
from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from xlrel.cells.values import Value

T = TypeVar("T")

_caches: list[OrderedDict[bytes, object]] = []


def cached_by_content(size: int) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Keep the last `size` results of a function of cell values. Callers must not change a result."""

    def decorate(compile_model: Callable[..., T]) -> Callable[..., T]:
        results: OrderedDict = OrderedDict()
        _caches.append(results)

        @wraps(compile_model)
        def cached(*values: Value) -> T:
            # repr tells TRUE from 1 and "1" from 1, and spells every digit of a number.
            key = hashlib.blake2b(repr(values).encode(errors="surrogatepass")).digest()
            if key in results:
                results.move_to_end(key)
                return results[key]
            result = results[key] = compile_model(*values)
            if len(results) > size:
                results.popitem(last=False)
            return result

        return cached

    return decorate


def clear() -> None:
    """Forget every compiled model, as a benchmark must before it times one."""
    for results in _caches:
        results.clear()
