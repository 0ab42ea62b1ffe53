"""`prove`, `simplify` and their results, and the processes that they run in."""
