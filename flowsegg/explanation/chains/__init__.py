"""Finding a chain of equalities between two terms, in the user's definitions.

`outline` searches by rewriting with `rules`, `thinning` keeps the members that are worth showing,
and `checking` proves each link. `context` joins the three.
"""
