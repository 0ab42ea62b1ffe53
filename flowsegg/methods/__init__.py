"""One-step methods: their defects, orders and errors."""

from flowsegg.methods.method import Method
from flowsegg.methods.runge_kutta import RungeKutta
from flowsegg.methods.splitting import Splitting
from flowsegg.methods.summary import parse_steps, report

__all__ = ["Method", "RungeKutta", "Splitting", "parse_steps", "report"]
