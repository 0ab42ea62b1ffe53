"""The methods of Flows.jl that are not in the table of expressions. All of them act at once."""

from flowsegg.algebra.toolbox.butcher import butcher_tree, elementary_differentials
from flowsegg.algebra.toolbox.expanding import (
    coefficient,
    expand,
    resolve_vector_field_expressions,
)
from flowsegg.algebra.toolbox.identity import DEF2FE, FE2DEF
from flowsegg.algebra.toolbox.operators import (
    evaluate,
    expand_lie_commutators,
    expand_lie_derivatives,
    merge_lie_derivatives,
)
from flowsegg.algebra.toolbox.products import add_factorized, normalize_lie_products
from flowsegg.algebra.toolbox.reduction import reduce_order
