"""Worksheet functions: blocks."""
