"""The eager calculus, as far as the replay needs it."""
