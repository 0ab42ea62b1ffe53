"""The terms that all other packages work on. They import nothing from those packages."""

from flowsegg.terms.base import (
    HAS_FLOW,
    HAS_I,
    HAS_IMPLICIT,
    HAS_INTEGRAL,
    HAS_LINEAR,
    NONLINEAR,
    PENDING,
    UNEXPANDED,
    Expr,
    Symbol,
    by_rank,
    free_in,
    subterms,
)
from flowsegg.terms.binders import Binder, Formula, Integral, Propagator, formula, fresh, plug
from flowsegg.terms.claims import Assumption, Asymptotic, Claim, Generality, Order, Origin, fixed_by
from flowsegg.terms.linear import Linear, Sum, add_to, describe
from flowsegg.terms.maps import (
    Bilinear,
    Commutator,
    Evolution,
    Family,
    Field,
    FieldMap,
    FieldSum,
    FieldSymbol,
    Flow,
    LinearFamily,
    LinearSymbol,
    Member,
    NamedField,
    Resolvent,
    Slot,
    bilinear_arguments,
    field_of,
    is_slot,
    op_zero,
)
from flowsegg.terms.operators import (
    Exponential,
    LieDerivative,
    Operator,
    OperatorCommutator,
    OperatorSum,
    Product,
    lie_id,
    lie_zero,
    product,
)
from flowsegg.terms.pending import (
    Action,
    Definition,
    Derivative,
    Differential,
    Pending,
    Substitution,
    TimeDerivative,
    Use,
    Value,
    instance_of,
)
from flowsegg.terms.points import Apply, Map, Point, PointSum, PointVariable, applied, x_zero
from flowsegg.terms.rewriting import Term, rewriter
from flowsegg.terms.weights import (
    IMAGINARY_UNIT,
    Monomial,
    Number,
    Polynomial,
    Root,
    ScalarVariable,
    Time,
    TimeVariable,
    Weight,
    WeightVariable,
    is_constant,
    t_zero,
)
