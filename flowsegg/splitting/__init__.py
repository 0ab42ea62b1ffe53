"""Splitting schemes: their defects, orders and leading errors."""

from flowsegg.splitting.command import parse_steps, report
from flowsegg.splitting.scheme import Splitting

__all__ = ["Splitting", "parse_steps", "report"]
