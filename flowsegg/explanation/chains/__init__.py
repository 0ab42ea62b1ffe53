"""Finding a chain of equalities between two terms, in the user's definitions.

`definitions` keeps the user's names opaque, `outline` searches by rewriting with `rules`,
`thinning` keeps the members that are worth showing, and `checking` proves each link. `context`
joins them.
"""
