"""Fields as a Lie algebra: the Lyndon basis, the BCH series, and finding commutators in sums."""

from flowsegg.algebra.lie.basis import normalize
from flowsegg.algebra.lie.composition import bch
from flowsegg.algebra.lie.folding import readable
