"""The search for proofs, by equality saturation. No other package imports egglog."""
