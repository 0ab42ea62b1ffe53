"""Proofs for people, and pictures of the e-graph.

`author` writes a proof in a worker, as the sentences and chains of `proof`. It tries an `outline`
at the user's `level`, then `antiderivatives`, `uniqueness` or `orders`, and last a `retelling` of
the kernel's steps. None of that is trusted: the `oracle` proves each step that is shown. The
calling process only prints, by `rendering`, `typesetting` and `appendix`; `report` has the lines
that go with a verdict.
"""
