"""Backward error analysis: modified equations and modifying integrators."""

from flowsegg.methods.modified.equations import modified_equation, modifying_integrator

__all__ = ["modified_equation", "modifying_integrator"]
