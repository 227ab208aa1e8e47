"""Redundancy rings: which losses a wiring survives, how reliable it is, and how to make it perfect."""
