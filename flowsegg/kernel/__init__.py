"""All that a `proved` rests on, besides `flowsegg.terms`. It imports nothing else of flowsegg.

A theorem
    `replay.replay(claim, steps)` alone makes a `theorem.Theorem`. It says: for all smooth real
    fields that satisfy the assumptions used, at every point, and for all sufficiently small values
    of the time variables that no assumption fixes, the two sides are equal; with O(tᵖ), equal to
    that order. Its provisos say what more the proof takes for granted.

A proof
    It acts on a goal, at first lhs − rhs, and must arrive at 0. It is believed in nothing: each
    equation is built here, from a law or a fact. Whatever is shown holds for all values of every
    name, but for the names that an assumption holds at one value. Those are fixed, and a rule that
    varies a name is rejected if an assumption that was used fixes it.

The rules of inference (`steps`, `replay`)
    Linearity   Before all else: fields with a proof of F'(x)·v = F(v) become linear fields, in the
                claim and in its assumptions.
    Expand      Work out derivatives, substitutions and definitions, and multiply out (`calculus`).
                For O(tᵖ), take the Taylor polynomial below tᵖ. This varies t.
    Words       For O(tᵖ): the goal is a sum of compositions of flows, whose series of Lie
                derivatives is 0 below tᵖ under assumed relations (`calculus.words`). It varies t.
    Exact       For O(tᵖ): show that the sides are equal. This varies t.
    Congruence  Take off derivatives and substitutions that all summands share. This varies their
                names.
    Rewrite     Subtract zeros from the goal or from a part of it. A zero is lhs − rhs of an
                instance, times a weight, and perhaps inside a linear context.
    Scalars     Reduce the weights by assumed relations between scalars, and by those between roots.
    Multiply    Multiply by a polynomial that is not 0. The goal is continuous, so it is 0 at the
                zeros of that too. This varies the polynomial's names.
    Uniqueness  Two functions of t that agree at 0 and have the same defect in ∂ₜy = rate(y) are
                equal. This varies t.

An instance is one of
    a law       from the table in `laws`, at any arguments;
    a fact      an assumption, or a lemma with a proof of its own, differentiated in its variables
                and taken at any values of them. A lemma varies its variables. Of a fact with O(tᵖ),
                only the derivatives below the p-th at t = 0 are given.

The provisos
    They are worked out here, from every term that a proof mentions, before anything cancels.
    `existence` finds the flows and implicit solutions at times that are not small. A map must be
    holomorphic if it is taken at a complex time (`holomorphy`), or if a complex weight leaves one
    of its directions, which `calculus.expansion` records as it happens. `calculus.reality` tells
    which scalars are complex.

docs/certificates.md argues, for each rule and each law, that it keeps this meaning.
"""
