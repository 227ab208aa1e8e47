"""Worksheet functions: automata."""
