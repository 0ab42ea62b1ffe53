"""Proofs for people, and pictures of the e-graph.

A proof is a list of sentences and chains of equalities (`proof`). A worker writes it from the
`evidence` for a claim: `arguments/` chooses the line of argument, and `chains/` finds each chain.
None of that is trusted, so the kernel checks each equality that is shown. The calling process
only prints, by `output/`.
"""
