"""Short names for large subterms that repeat, and letters for the nameless variables."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Part, Word, changed, terms_in
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.language.printing import size
from flowsegg.language.printing.naming import BOUND_LETTERS
from flowsegg.language.printing.written import operand
from flowsegg.search.solver.written import match
from flowsegg.terms import (
    PENDING,
    Apply,
    Assumption,
    Claim,
    Definition,
    Expr,
    Integral,
    Point,
    PointSum,
    PointVariable,
    Symbol,
    TimeVariable,
    Use,
    is_slot,
    plug,
    rewriter,
    subterms,
)
from flowsegg.terms.binders import unused_names

# In names: the smallest subterm that gets a name, and the least that this must save.
_SMALLEST = 4
_LEAST_GAIN = 11
_MOST_NAMES = 30
# What it costs a reader if a name hides more than a base point.
_HIDING = 25


def with_short_names(parts: list[Part], evidence: Evidence) -> list[Part]:
    """`parts` with "where w = …" after the first part that uses each new name."""
    claim, goal, terms = evidence.claim, evidence.goal(), list(terms_in(parts))
    taken = {term.name for term in claim.named_terms()} | claim.avoided
    taken |= {t.name for t in subterms(terms) if isinstance(t, Symbol | Definition)}
    plain = parts = _lettered(parts, taken)
    names = unused_names("wzq", taken)
    # The sides stay as the user wrote them.
    sides = goal.lhs, goal.rhs
    bodies: list[Point] = []
    short: list[Definition] = []
    while len(short) < _MOST_NAMES:
        points = [t for t in terms_in(parts) if isinstance(t, Point) and t not in sides]
        if (best := _most_repeated(points + bodies)) is None:
            break
        bound = {t.variable for t in subterms(points + bodies) if isinstance(t, Integral)}
        parameters = tuple(sorted(best.free & bound, key=str))
        short.append(Definition(next(names), parameters, best))
        shorten = _shortening(short[-1], sides)
        parts = [changed(part, shorten) for part in parts]
        bodies = [*map(shorten, bodies), best]
    binding = _Binding(claim, taken)
    # The prover has seen the terms without these names, so the kernel's calculus compares both.
    pairs = zip(terms_in(plain), terms_in(changed(p, binding.of) for p in parts), strict=True)
    if any(old != new and evaluated(old) is not evaluated(new) for old, new in pairs):
        return plain
    parts = _with_definitions(parts, dict(zip(short, bodies, strict=True)), binding)
    return [changed(part, binding.of) for part in parts]


def _inside(term: Expr) -> list[Point]:
    """The points below `term`, but for those whose variables it differentiates or substitutes."""
    if isinstance(term, Apply | PointSum | Integral | Use):
        return [part for part in term.children if isinstance(part, Point)]
    return []


def _most_repeated(roots: Sequence[Point]) -> Point | None:
    uses: Counter[Expr] = Counter(roots)
    for term in subterms(roots, lambda part: isinstance(part, Point))[::-1]:
        for part in _inside(term):
            uses[part] += uses[term]
    sizes: dict[Expr, int] = {}
    bases = {term.base for term in uses if isinstance(term, Apply)}

    def gain(term: Expr) -> int:
        length, name = size(term, sizes), 1 + any(s.name[0] == "%" for s in term.free)
        saved = (uses[term] - 1) * length - (uses[term] + 1) * name
        return (saved if term in bases else saved - _HIDING) if length >= _SMALLEST else 0

    # A member of a chain keeps its shape, as do a product of matrices and what has a name.
    candidates = [
        term
        for term in uses
        if isinstance(term, Apply)
        and not is_slot(term)
        and not operand(term)
        and term not in roots
        and not any(isinstance(s, PointVariable) and s.name[0] == "%" for s in term.free)
    ]
    best = max(candidates, key=gain, default=None)
    return best if best is not None and gain(best) >= _LEAST_GAIN else None


def _shortening(name: Definition, spared: Sequence[Point]) -> Callable[[Point], Point]:
    def rule(part: Expr) -> Expr | None:
        values = match(name.body, part, name.parameters) if isinstance(part, Apply) else None
        if values is not None and len(values) == len(name.parameters):
            return Use(name, tuple(values[parameter] for parameter in name.parameters), ())
        return None if _inside(part) else part

    visit = rewriter(rule)
    return lambda term: term if term in spared else visit(term)


def _with_definitions(
    parts: list[Part], bodies: dict[Definition, Point], binding: "_Binding"
) -> list[Part]:
    told: list[Part] = []
    waiting = dict(bodies)
    for part in parts:
        words: list[Word] = []
        terms = list(terms_in([part]))
        for term in terms:
            for name in _names_in(term):
                if name in waiting:
                    terms.append(waiting.pop(name))
                    words += [", ", binding.stated(name, bodies[name])]
        told.append(part)
        if words:
            opening = "Here " if isinstance(part, tuple) else "where "
            words[-2] = " and "
            told.append((opening, *words[1:], "."))
    return told


def _names_in(term: Expr) -> Iterator[Definition]:
    parts = subterms([term], lambda part: not isinstance(part, Definition))
    return (part.definition for part in parts if isinstance(part, Use))


def _letters(kind: type[Symbol], taken: set[str]) -> Iterator[str]:
    return unused_names(BOUND_LETTERS["time" if kind is TimeVariable else "point"], taken)


def _lettered(parts: list[Part], taken: set[str]) -> list[Part]:
    """`parts` with letters for the free variables that the search has made up."""
    free = {s for term in terms_in(parts) for s in term.free if s.name[0] == "%"}
    letters = {}
    for symbol in sorted(free, key=str):
        letters[symbol] = type(symbol)(next(_letters(type(symbol), taken)))
        taken.add(letters[symbol].name)
    return [changed(part, lambda term: plug(term, letters)) for part in parts] if letters else parts


class _Binding:
    """Gives each integral the variable that the user would: the claim's own, where it is free."""

    def __init__(self, claim: Claim, taken: set[str]) -> None:
        integrals = [t for t in subterms(claim.sides()) if isinstance(t, Integral)]
        own = [t.variable.name for t in reversed(integrals) if t.variable.name[0] != "%"]
        self._own, self._taken = list(dict.fromkeys(own)), taken

    def stated(self, name: Definition, body: Point) -> Assumption:
        """w(τ) = …, with letters for the variables of integration that are its parameters."""
        use: Point = Use(name, name.parameters, ())
        for symbol in [each for each in name.parameters if each.name[0] == "%"]:
            letter = {symbol: self._letter(body, frozenset())}
            use, body = plug(use, letter), plug(body, letter)
        return Assumption(use, body)

    def of(self, term: Point, outer: frozenset[str] = frozenset()) -> Point:
        def rule(part: Expr) -> Expr | None:
            if isinstance(part, Definition):
                return part
            if not isinstance(part, Integral) or not part.flags & PENDING:
                return None
            time, body, lower, upper = part.parts
            if time.name[0] == "%":
                letter = self._letter(part, outer)
                time, body = letter, plug(body, {time: letter})
            return Integral.assemble(time, self.of(body, outer | {time.name}), lower, upper)

        return rewriter(rule)(term)

    def _letter(self, term: Expr, outer: frozenset[str]) -> TimeVariable:
        near = outer | {symbol.name for symbol in term.free}
        name = next((name for name in self._own if name not in near), None)
        return TimeVariable(name or next(_letters(TimeVariable, self._taken | near)))
