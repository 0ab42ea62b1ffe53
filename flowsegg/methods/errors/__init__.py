"""The local error of a splitting scheme: its representation, its bound, and a written analysis.

`defects` derives the one formula from which the other modules build what they give.
"""

from flowsegg.methods.errors.bounds import bound_as_text, error_bound, obstacle_to_a_bound
from flowsegg.methods.errors.representation import error_representation
from flowsegg.methods.errors.writing import analysis

__all__ = [
    "analysis",
    "bound_as_text",
    "error_bound",
    "error_representation",
    "obstacle_to_a_bound",
]
