"""Printing proofs and verdicts: for a terminal, a notebook, and the appendix of a paper."""
