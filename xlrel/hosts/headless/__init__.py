"""Recalculation with no office suite."""
