"""What the names in a text stand for."""

import re
from collections.abc import Mapping
from typing import Any

from flowsegg.algebra.notation import RESERVED
from flowsegg.errors import InputError
from flowsegg.language.printing.printer import BOUND_LETTERS
from flowsegg.language.reading.errors import brief, closest, code_point
from flowsegg.terms import (
    PointVariable,
    TimeVariable,
    lie_id,
    lie_zero,
    op_zero,
    t_zero,
    x_zero,
)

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

    ADVICE = "declare it above with time, space, scalar, field or family, or define it with let"

    def __init__(self, known: Mapping[str, Any]) -> None:
        self.known = known
        self.bound: dict[str, Any] = {}
        self.met_percent_name = False

    def find(self, name: str) -> Any:
        """What `name` stands for, or None."""
        for names in (self.bound, self.known, CONSTANTS):
            if name in names:
                return names[name]
        if name[0] == "%":
            self.met_percent_name = True
            return TimeVariable(name) if name[1] == "t" else PointVariable(name)
        return None

    def value(self, name: str) -> Any:
        value = self.find(name)
        if value is AMBIGUOUS:
            raise InputError(f"{brief(name)} names two different things among the objects given")
        if value is None:
            raise InputError(self._unknown(name))
        return value

    def may_hide(self, name: str, kind: str) -> bool:
        """Whether a bound variable of this kind may take a name that means something else."""
        return False

    def _unknown(self, name: str) -> str:
        if name in RESERVED or name == "D":
            return f"{name} is a built-in function, and its arguments in ( ) are missing"
        cause = f"unknown name {brief(name)}"
        names = {*self.known, *self.bound}
        for cut in range(1, len(brief(name))):
            if name[:cut] in names and (name[cut:] in names or name[cut:] in RESERVED):
                return f"{cause}; did you mean {name[:cut]}*{name[cut:]}?"
        if match := closest(name, names | RESERVED):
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
