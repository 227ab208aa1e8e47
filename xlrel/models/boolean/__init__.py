"""Block diagrams, networks and fault trees: one Boolean model, solved by decision diagrams."""
