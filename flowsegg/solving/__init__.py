"""The values of scalars for which a claim holds, or a method has an order.

Concrete fields give polynomial conditions on the scalars (`counterexample.conditions`), and a
method has its order conditions. `ideals` and `branches` solve such a system exactly, `numerical`
by Newton's method. What is found for a claim then goes to the prover, which the caller supplies.
"""
