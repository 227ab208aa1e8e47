"""Discounting and depreciation, as life-cycle costs use them."""

from __future__ import annotations

from typing import Any

from xlrel.hosts.headless.builtins import library
from xlrel.hosts.headless.builtins.collect import SINGLE, in_reading_order, numbers, only_numbers
from xlrel.hosts.headless.builtins.declaration import builtin

library.delegate("PV FV PMT NPER", "nnnnb", least=3)
library.delegate("SLN", "nnn")
library.delegate("SYD", "nnnn")
library.delegate("EFFECT NOMINAL", "ni")


def _flows(*operands: Any) -> list[float]:
    flows = []
    for operand in operands:
        flows += (
            numbers([operand]) if isinstance(operand, SINGLE) else only_numbers([*in_reading_order(operand)])
        )
    return flows or [0.0]


builtin("NPV", "n*r")(lambda rate, *operands: library.call("NPV", rate, _flows(*operands)))
builtin("IRR", "an?")(lambda operand, guess=0.1: library.call("IRR", _flows(operand), guess))
