"""The eager calculus: the paper's toolbox, and the arithmetic of the checker."""
