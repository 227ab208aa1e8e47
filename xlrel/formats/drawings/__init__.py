"""Pictures of fault trees, diagrams, chains and rings, rendered by Graphviz."""
