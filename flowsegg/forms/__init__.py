"""Finding formulas: the cheapest form of an expression, and its other forms."""

from flowsegg.forms.costs import COSTS
from flowsegg.forms.forms import equal_forms
from flowsegg.forms.improvement import improving_forms

__all__ = ["COSTS", "equal_forms", "improving_forms"]
