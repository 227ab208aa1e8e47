"""Worksheet functions: dynamic."""
