"""Building terms and computing with them at once: the toolbox of Flows.jl, and Lie algebra."""
