"""What other programs load: pytest, IPython and Pygments."""
