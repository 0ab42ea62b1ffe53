"""Finding formulas: the cheapest form of an expression, its other forms, and a claim's smallest.

| Module | Entry point |
| --- | --- |
| `improvement` | `improving_forms`, for `simplify` |
| `listing` | `equal_forms`, for `equivalent_forms` |
| `smallest` | `smallest_form` and `named_residual`, for the result of a claim |

Each lets the `finder` propose forms, has them extracted by cost (`extracting`), and has the kernel
confirm the result (`proofs`).

Every claim loads the last one, so this file imports nothing.
"""
