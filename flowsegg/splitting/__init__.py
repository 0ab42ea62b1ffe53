"""Splitting schemes: their defects, orders and leading errors."""

from flowsegg.splitting.scheme import Splitting
from flowsegg.splitting.summary import parse_steps, report

__all__ = ["Splitting", "parse_steps", "report"]
