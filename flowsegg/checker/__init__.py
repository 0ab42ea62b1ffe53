"""Proofs, and the small checker that replays them. It imports neither egglog nor the search."""
