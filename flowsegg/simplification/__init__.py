"""Finding formulas: the cheapest form of an expression, and its other forms."""

from flowsegg.simplification.costs import COSTS
from flowsegg.simplification.forms import equal_forms
from flowsegg.simplification.improvement import improving_forms

__all__ = ["COSTS", "equal_forms", "improving_forms"]
