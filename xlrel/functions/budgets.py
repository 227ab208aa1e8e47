"""Worksheet functions: budgets."""
