"""The solvers beside the e-graph: each equation that the rules find eliminates a term."""
