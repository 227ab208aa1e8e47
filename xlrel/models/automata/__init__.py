"""Chains too large to type: exploration, automata networks, proved bounds and simulation."""
