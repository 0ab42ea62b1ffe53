"""Forms of other kinds: with integrals, with Lie operators, or after a lemma."""
