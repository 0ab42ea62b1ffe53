"""What the names in a text stand for."""

import re
from collections.abc import Callable, Mapping

from flowsegg.algebra.notation import RESERVED, Unknown
from flowsegg.errors import InputError
from flowsegg.language.printing.naming import BOUND_LETTERS
from flowsegg.language.printing.naming import UNRESERVED as UNRESERVED
from flowsegg.language.reading import advice
from flowsegg.language.reading.errors import brief, closest, code_point
from flowsegg.terms import (
    Map,
    Point,
    PointVariable,
    Slot,
    TimeVariable,
    applied,
    lie_id,
    lie_zero,
    op_zero,
    t_zero,
    x_zero,
)
from flowsegg.terms.kinds import expect, expect_points

CONSTANTS = {
    "lie_id": lie_id,
    "lie_zero": lie_zero,
    "op_zero": op_zero,
    "t_zero": t_zero,
    "x_zero": x_zero,
}
# Stands in `known` for a name that two of the given objects claim.
AMBIGUOUS = object()


class Scope:
    """The names that are known, and those that an integral or an arrow binds for a while."""

    ADVICE = (
        "declare it above with time, space, scalar, field, linear, bilinear or family, or define "
        "it with let"
    )

    def __init__(self, known: Mapping[str, object]) -> None:
        self.known = known
        self.bound: dict[str, object] = {}
        self.met_percent_name = False
        # The names that a `let` is defining, and whether a right-hand side has used one.
        self.unknowns: Mapping[str, Callable[[], Unknown]] = {}
        self.met_unknown = False

    def find(self, name: str) -> object:
        """What `name` stands for, or None."""
        for names in (self.bound, self.known, CONSTANTS):
            if name in names:
                return names[name]
        if name[:2] in ("%t", "%u"):
            self.met_percent_name = True
            return TimeVariable(name) if name[1] == "t" else PointVariable(name)
        return None

    def value(self, name: str) -> object:
        value = self.find(name)
        if value is AMBIGUOUS:
            raise InputError(f"{brief(name)} names two different things among the objects given")
        if value is None and name in self.unknowns:
            self.met_unknown = True
            return self.unknowns[name]()
        if value is None:
            raise InputError(self._unknown(name))
        return value

    def is_taken(self, name: str) -> bool:
        return self.find(name) is not None or name in self.unknowns

    def may_hide(self, name: str, kind: str) -> bool:
        """Whether a bound variable of this kind may take a name that means something else."""
        return False

    def _unknown(self, name: str) -> str:
        if name[0] == "%":
            return f"{name} is a name for certificates only"
        if name in RESERVED or name in UNRESERVED:
            return f"{name} is a built-in function, and its arguments in ( ) are missing"
        cause = f"unknown name {brief(name)}"
        names = {*self.known, *self.bound}
        for cut in range(1, len(brief(name))):
            if name[:cut] in names and name[cut:] in names | RESERVED | {"phi", "sqrt"}:
                return f"{cause}; did you mean {name[:cut]}*{name[cut:]}?"
        if hint := advice.for_name(name):
            return f"{cause}; {hint}"
        if match := closest(name, names | RESERVED | UNRESERVED - {"D"}):
            return f"{cause}; did you mean {match}?"
        if len(name) == 1 and not name.isascii():
            cause += f" ({code_point(name)})"
        return f"{cause}; {self.ADVICE}"


class StringScope(Scope):
    """The scope of text that stands alone, with no declarations."""

    ADVICE = "without declarations, t s r τ are times, u v w are points and capitals are fields"

    def may_hide(self, name: str, kind: str) -> bool:
        # The printer avoids the names of one term, and cannot know what else `parse` is given.
        return re.fullmatch(f"[{BOUND_LETTERS[kind]}][0-9]*", name) is not None


class OpenScope(Scope):
    """The scope of a term of a certificate."""

    ADVICE = "the claim does not declare it"

    def find(self, name: str) -> object:
        return _INNER_NAMES.get(name) or super().find(name)


def _at(head: object, *points: object) -> Point:
    return applied(expect(Map, head, "%at", 0, "map"), *expect_points((head, *points), "%at", 1))


# What a bilinear map is made of, which only a step of a proof can hold on its own.
_INNER_NAMES = {"%slot0": Slot(0), "%slot1": Slot(1), "%at": _at}
