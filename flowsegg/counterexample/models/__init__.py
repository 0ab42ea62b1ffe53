"""Choosing values for the names of a claim, so that its assumptions hold, and shrinking them."""
