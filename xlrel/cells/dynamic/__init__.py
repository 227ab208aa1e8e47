"""The tables of dynamic systems: triggers, switches, Moore machines and switched Markov processes."""

from xlrel.cells.dynamic.forms import FORMS

__all__ = ["FORMS"]
