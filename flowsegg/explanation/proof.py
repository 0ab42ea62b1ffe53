"""A proof for people: sentences and chains of equalities, each step with its reasons."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

from flowsegg.terms import (
    Assumption,
    Asymptotic,
    Definition,
    Expr,
    NamedField,
    Point,
    Symbol,
    TimeVariable,
    Weight,
    subterms,
)

Named: TypeAlias = Definition | NamedField
Order: TypeAlias = tuple[TimeVariable, int] | None


class Cite(NamedTuple):
    """An earlier claim by its name, or an assumption or a lemma by its number."""

    kind: Literal["claim", "assumption", "lemma"]
    name: str


# A law by its name, a definition that is opened, or something cited.
Reason: TypeAlias = str | Named | Cite


@dataclass(frozen=True)
class Fact:
    """An equation between points that a proof may cite."""

    statement: Assumption
    cite: Cite


@dataclass(frozen=True)
class Goal:
    """`lhs == rhs`, or `lhs == rhs + O(t^p)` where `order` is (t, p)."""

    lhs: Point
    rhs: Point
    order: Order = None

    def changed(self, change: Callable[[Point], Point]) -> "Goal":
        """The exact equation between what `change` makes of the sides."""
        return Goal(change(self.lhs), change(self.rhs))


@dataclass(frozen=True)
class Link:
    """A member of a chain, and why it equals the one before."""

    term: Point
    reasons: tuple[Reason, ...] = ()

    @property
    def only_opens(self) -> bool:
        """Whether it only opens definitions, and so is exact even in a chain with O(…)."""
        return bool(self.reasons) and all(isinstance(reason, Expr) for reason in self.reasons)


@dataclass(frozen=True)
class Chain:
    """first = … = …; with `order`, up to that O(…)."""

    first: Point
    links: tuple[Link, ...]
    order: Order = None

    @property
    def reasons(self) -> tuple[Reason, ...]:
        return joined(link.reasons for link in self.links)

    @property
    def members(self) -> list[Point | Asymptotic]:
        """The members after the first, as they are shown."""
        head, *rest = self.links
        members = [Asymptotic(k.term, *self.order) if self.order else k.term for k in self.links]
        return [head.term, *members[1:]] if rest and head.only_opens else members


@dataclass(frozen=True)
class By:
    """Reasons inside a sentence."""

    reasons: tuple[Reason, ...]


@dataclass(frozen=True)
class Table:
    """Terms of a series, each with its coefficient or with the condition on that."""

    rows: tuple[tuple[Point, Weight | Assumption], ...]


Word: TypeAlias = str | Expr | Assumption | By | Cite | Table
Sentence: TypeAlias = tuple[Word, ...]
Part: TypeAlias = Sentence | Chain


def joined(groups: Iterable[Iterable[Reason]]) -> tuple[Reason, ...]:
    """Each reason once, in the order of first use."""
    return tuple(dict.fromkeys(reason for group in groups for reason in group))


def reasons_in(parts: Iterable[Part]) -> Iterator[Reason]:
    """All the reasons that these parts give."""
    for part in parts:
        if isinstance(part, Chain):
            yield from part.reasons
        else:
            yield from joined(word.reasons for word in part if isinstance(word, By))


def terms_in(parts: Iterable[Part]) -> Iterator[Expr]:
    """All the terms that these parts show."""
    for part in parts:
        words = (part.first, *[k.term for k in part.links]) if isinstance(part, Chain) else part
        for word in words:
            sides = (word.lhs, word.rhs) if isinstance(word, Assumption) else (word,)
            yield from (side for side in sides if isinstance(side, Expr))


def changed(part: Part, change: Callable[[Any], Any]) -> Part:
    """`part` with `change` applied to each term that it shows."""
    if isinstance(part, Chain):
        links = tuple(Link(change(link.term), link.reasons) for link in part.links)
        return Chain(change(part.first), links, part.order)

    def word_changed(word: Word) -> Word:
        if isinstance(word, Assumption):
            variables = tuple(map(change, word.variables))
            lhs, rhs = [side and change(side) for side in (word.lhs, word.rhs)]
            return replace(word, lhs=lhs, rhs=rhs, variables=variables)
        return change(word) if isinstance(word, Expr) else word

    return tuple(map(word_changed, part))


def recited(part: Part, new: Mapping[Cite, tuple[Reason, ...]]) -> Part:
    """`part` with other reasons in the place of those in `new`."""

    def renewed(reasons: tuple[Reason, ...]) -> tuple[Reason, ...]:
        return joined(new.get(r, (r,)) if isinstance(r, Cite) else (r,) for r in reasons)

    if isinstance(part, Chain):
        return replace(part, links=tuple(Link(k.term, renewed(k.reasons)) for k in part.links))
    return tuple(By(renewed(word.reasons)) if isinstance(word, By) else word for word in part)


def names_in_use(terms: Iterable[Expr]) -> set[str]:
    """The names that all formulas of a proof must spell alike, and that no bound one may take.

    Times are left out: each formula may call its variable of integration τ.
    """
    named = [t for t in subterms(terms) if isinstance(t, Symbol | Definition | NamedField)]
    return {term.name for term in named if not isinstance(term, TimeVariable)}
