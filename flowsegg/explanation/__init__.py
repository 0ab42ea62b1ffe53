"""Proofs for people, and pictures of the e-graph.

A proof is a list of sentences and chains of equalities (`proof`). A worker writes it from the
`evidence` for a claim, which holds the prover's steps. `arguments/` reads the line of argument from
those, and `chains/` finds each chain in the user's names, which the steps have lost. None of that
is trusted, so the kernel checks each equality that is shown. The calling process only prints, by
`output/`.
"""
