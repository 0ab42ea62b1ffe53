"""Exact arithmetic on FLINT, with its work counted: truncated series, number fields, ideals."""
