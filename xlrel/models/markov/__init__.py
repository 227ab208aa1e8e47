"""Continuous-time Markov chains, solved so that a tiny probability keeps its digits."""

from xlrel.models.markov.chain import Chain
from xlrel.models.markov.dense import transition_matrix
from xlrel.models.markov.operator_chain import OperatorChain

__all__ = ["Chain", "OperatorChain", "transition_matrix"]
