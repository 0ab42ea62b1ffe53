"""Proofs for people: derivations as text and LaTeX, and pictures of the e-graph."""
