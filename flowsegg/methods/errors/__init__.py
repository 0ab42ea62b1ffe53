"""The local error of a splitting scheme, from its `defects`: integrals, bounds and proofs."""
