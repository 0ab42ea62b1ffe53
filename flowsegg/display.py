"""The functions by which a term shows itself.

The printers rest on the terms, so the terms cannot import them. `flowsegg/__init__.py`, which runs
before any other module, enters them here.
"""

from collections.abc import Callable

PRINTERS: dict[str, Callable[[object], str]] = {}
