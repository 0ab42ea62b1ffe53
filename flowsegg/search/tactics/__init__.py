"""Ways to close a goal that the normal form leaves open."""
