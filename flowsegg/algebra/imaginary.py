"""The imaginary unit. Users write the scalar I; a method calculates with the root i of −1."""

from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.terms import IMAGINARY_UNIT, Polynomial, ScalarVariable, Term, Weight, free_in, plug
from flowsegg.terms.algebraic import approximation
from flowsegg.terms.coefficients import weight_at
from flowsegg.terms.weights import indeterminates, plain

IMAGINARY = ScalarVariable("I")
UNITS = frozenset([IMAGINARY, IMAGINARY_UNIT])


def with_unit(term: Term) -> Term:
    """`term` with I² = −1."""
    if IMAGINARY not in free_in([term]):
        return term
    return plug(evaluated(term, real=False), {IMAGINARY: IMAGINARY_UNIT})


def with_scalar(weight: Weight) -> Weight:
    """`weight` as x + I·y, for the plain scalar I."""
    has_unit = IMAGINARY_UNIT in indeterminates([weight])
    return weight_at(weight, {IMAGINARY_UNIT: IMAGINARY}) if has_unit else plain(weight)


def as_complex(constant: Weight) -> complex:
    """A weight without variables, to the precision of floats."""
    return complex(*approximation(constant) if isinstance(constant, Polynomial) else [constant])
