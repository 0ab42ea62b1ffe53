"""The finder proposes small forms: it folds definitions and brackets, and factors sums."""
