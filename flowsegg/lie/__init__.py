"""Fields as a Lie algebra: the Lyndon basis, the BCH series, and finding commutators in sums."""

from flowsegg.lie.basis import normalize
from flowsegg.lie.exponentials import bch
from flowsegg.lie.folding import readable

__all__ = ["bch", "normalize", "readable"]
