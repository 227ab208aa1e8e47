"""Worksheet functions: lumping."""
