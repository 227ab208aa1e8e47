"""Worksheet functions: markov."""
