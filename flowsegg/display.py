"""How terms and lists of results show themselves.

The printers rest on the terms, so the terms cannot import them. `flowsegg/__init__.py`, which runs
before any other module, enters them here.
"""

from collections.abc import Callable
from typing import Any, TypeVar

PRINTERS: dict[str, Callable[[Any], str]] = {}

T = TypeVar("T")
_MOST_TYPESET = 50


class Shown:
    """What prints as a formula, and is typeset in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return PRINTERS["text"](self)

    def _repr_latex_(self) -> str:
        return PRINTERS["notebook"](self)


class Listing(list[T]):
    """A list that a notebook typesets, with its items one below the other."""

    def _repr_latex_(self) -> str | None:
        items = self[:_MOST_TYPESET]
        forms = [getattr(item, "_repr_latex_", str)() for item in items]
        if not any(forms):
            return None
        rows = [
            rf"\displaystyle {form.strip('$')}" if form else PRINTERS["prose"](repr(item))
            for form, item in zip(forms, items, strict=True)
        ]
        rows += [rf"\text{{and {len(self) - len(forms):,} more}}"] * (len(self) > len(forms))
        return r"$\begin{array}{l}" + r"\\[2ex] ".join(rows) + r"\end{array}$"

    def __reduce__(self) -> tuple[object, ...]:
        return list, (list(self),)
