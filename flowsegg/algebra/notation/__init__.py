"""The functions of the table of expressions, as users call them and the reader reads them."""

from flowsegg.algebra.notation.calculus import (
    E,
    O,
    commutator,
    differential,
    integral,
    substitute,
    t_derivative,
)
from flowsegg.algebra.notation.definitions import Unknown, define, implicit_definitions
from flowsegg.algebra.notation.names import (
    RESERVED,
    bilinear_funs,
    checked_name,
    funs,
    linear_funs,
    nonautonomous_funs,
    scalars,
    t_vars,
    x_vars,
)
from flowsegg.algebra.notation.operators import D, apply, exp, inverse, phi, resolvent
