"""Prove identities between flows of nonlinear evolution equations."""

from flowsegg.lie import bch, normalize
from flowsegg.splitting import Splitting
from flowsegg.toolbox import (
    DEF2FE,
    FE2DEF,
    add_factorized,
    butcher_tree,
    coefficient,
    elementary_differentials,
    evaluate,
    expand,
    expand_lie_commutators,
    expand_lie_derivatives,
    merge_lie_derivatives,
    normalize_lie_products,
    reduce_order,
    resolve_vector_field_expressions,
    series,
)

__all__ = [
    "DEF2FE",
    "FE2DEF",
    "Splitting",
    "add_factorized",
    "bch",
    "butcher_tree",
    "coefficient",
    "elementary_differentials",
    "evaluate",
    "expand",
    "expand_lie_commutators",
    "expand_lie_derivatives",
    "merge_lie_derivatives",
    "normalize",
    "normalize_lie_products",
    "reduce_order",
    "resolve_vector_field_expressions",
    "series",
]
