"""Splitting schemes: their defects, orders and leading errors."""

from flowsegg.methods.splitting import Splitting
from flowsegg.methods.summary import parse_steps, report

__all__ = ["Splitting", "parse_steps", "report"]
