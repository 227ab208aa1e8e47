"""Worksheet functions: rings."""
