"""Declaring names. One name gives one object, and several give a tuple."""

import unicodedata
from typing import Any

from flowsegg.errors import InputError, KindError
from flowsegg.terms import (
    Bilinear,
    Family,
    FieldSymbol,
    LinearFamily,
    LinearSymbol,
    PointVariable,
    ScalarVariable,
    Symbol,
    TimeVariable,
    describe,
)

# `D` is built in too, but may be redefined.
RESERVED = frozenset(
    [
        "E",
        "O",
        "apply",
        "commutator",
        "differential",
        "exp",
        "integral",
        "substitute",
        "t_derivative",
        "lie_id",
        "lie_zero",
        "op_zero",
        "t_zero",
        "x_zero",
    ]
)


def checked_name(name: str) -> str:
    """`name` with its accents composed, if a variable or a definition may be called so."""
    name = unicodedata.normalize("NFC", name)
    if name in RESERVED:
        raise InputError(f"{name} is a built-in name, and cannot be redefined")
    plain_digits = name.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
    if not plain_digits.isidentifier() or "·" in name:
        raise InputError(f"{name!r} is not a name: use letters, digits and _, with no digit first")
    return name


def _symbols(cls: type[Symbol], names: str) -> Any:
    if not isinstance(names, str):
        raise KindError(f'names are given in one string, as in "t s", but {describe(names)}')
    symbols = tuple(cls(checked_name(name)) for name in names.replace(",", " ").split())
    if not symbols:
        raise InputError("no name was given")
    return symbols[0] if len(symbols) == 1 else symbols


def t_vars(names: str) -> Any:
    """Time variables. A claim is about their small values, unless an assumption fixes them.

    >>> t, s = t_vars("t s")
    >>> (t - s)**2 / 2
    s^2/2 - s*t + t^2/2
    """
    return _symbols(TimeVariable, names)


def x_vars(names: str) -> Any:
    """Points of the state space, which also serve as directions.

    >>> u, v = x_vars("u v")
    >>> 2 * (u + v) - v
    2u + v
    """
    return _symbols(PointVariable, names)


def scalars(names: str) -> Any:
    """Constants, for weights and times. They are real, unless assumed relations forbid that.

    >>> a, t = scalars("a"), t_vars("t")
    >>> (1 - 2 * a) * t
    t - 2a*t
    """
    return _symbols(ScalarVariable, names)


def funs(names: str) -> Any:
    """Autonomous vector fields. `A(u)` is a value, and `A(u, v, w)` is A''(u)(v, w).

    >>> (A, B), u = funs("A B"), x_vars("u")
    >>> A(u, B(u))
    A(u, B(u))
    """
    return _symbols(FieldSymbol, names)


def linear_funs(names: str) -> Any:
    """Linear fields: matrices or operators. They have products, powers and `exp(t*A)`.

    >>> (A, B), u = linear_funs("A B"), x_vars("u")
    >>> A * B * u == A(B(u))
    True
    """
    return _symbols(LinearSymbol, names)


def bilinear_funs(names: str) -> Any:
    """Maps m(v, w) that are linear in each point. They are not taken to be symmetric.

    >>> m, (v, w) = bilinear_funs("m"), x_vars("v w")
    >>> m(v, w) == m(w, v)
    False
    """
    return _symbols(Bilinear, names)


def nonautonomous_funs(names: str, linear: bool = False) -> Any:
    """Families S(t, u) about which nothing is known: one-step maps, or time-dependent fields.

    `S(j, t, u, v)` is ∂₁ʲ∂₂S(t, u)·v, and `S(t)` is the field u ↦ S(t, u). With `linear`,
    they are matrices `M(t)`, with the derivatives `M(j, t)`.

    >>> S, t, u = nonautonomous_funs("S"), t_vars("t"), x_vars("u")
    >>> S(1, t, u)
    S(1, t, u)
    """
    return _symbols(LinearFamily if linear else Family, names)
