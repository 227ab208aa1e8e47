"""Dynamic fault trees and generalised Boolean logic driven Markov processes (GBDMP).

A `Description` is wired into a `Circuit`, which is split into a static tree over independent modules.
`Rules` steps the states of one module, from which come its chain, its sequences and its simulation.
"""
