"""The values of scalars for which a claim holds, or a method has an order.

Concrete fields give polynomial conditions on the scalars (`counterexample.conditions`), and a
method has its order conditions. `ideals` solves such a system exactly, and `numerical` by Newton's
method. Whatever is found for a claim is then handed to the prover, which the caller supplies.
"""
