"""A proof, retold as sentences and chains of equalities."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from flowsegg.algebra.lie.folding import with_folded_flows
from flowsegg.algebra.positions import points_in
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.replay import Order, Replay
from flowsegg.kernel.steps import (
    Congruence,
    Edit,
    Exact,
    Expand,
    FactInstance,
    Instance,
    LawInstance,
    Lemma,
    Multiply,
    Rewrite,
    Scalars,
    Step,
    Steps,
    Uniqueness,
    leaves,
    leaves_with_lemmas,
    lemmas_of,
)
from flowsegg.language.printing import size
from flowsegg.terms import (
    HAS_INTEGRAL,
    PENDING,
    Assumption,
    Asymptotic,
    Claim,
    Definition,
    Expr,
    NamedField,
    Point,
    Substitution,
    Symbol,
    TimeDerivative,
    TimeVariable,
    free_in,
    plug,
    rewriter,
    x_zero,
)
from flowsegg.terms.goals import initial_value_problem, peeled

_SHORT_CHAIN = 250
_DERIVED = " (differentiated)"

# Words, and the terms that stand between them.
Sentence = tuple[Any, ...]


@dataclass(frozen=True)
class Chain:
    """first = … = …, each further member with the reason for it."""

    first: Any
    links: tuple[tuple[Any, str], ...]


Derivation = list[Sentence | Chain]


def derivation(claim: Claim, steps: Steps) -> Derivation:
    teller, used = _Teller(claim, lemmas_of(steps)), _assumptions_in(steps)
    for number, assumption in enumerate(claim.assumptions, 1):
        if assumption in used:
            teller.say(f"Assumption {number}: ", assumption, ".")
    for number, lemma in enumerate(teller.lemmas, 1):
        statement = lemma.statement
        lhs, rhs = (statement.lhs, statement.rhs) if statement.lhs else (statement.rhs, x_zero)
        teller.say(f"Lemma {number}: ", Assumption(lhs, rhs, statement.variables), ".")
        teller.proof(statement.lhs, statement.rhs, lemma.steps)
    if teller.lemmas:
        teller.say("Now the claim.")
    teller.proof(*claim.sides(), steps, claim.order)
    return teller.told


def definitions(claim: Claim) -> Derivation:
    """What the defined names of `claim` stand for."""
    return [
        ("where ", Assumption(term, term.value))
        if isinstance(term, NamedField)
        else ("where ", Assumption(term(*term.parameters), term.body))
        for term in claim.named_terms()
        if isinstance(term, NamedField | Definition)
    ]


class _Teller:
    def __init__(self, claim: Claim, lemmas: list[Lemma]) -> None:
        self.told: Derivation = []
        self.lemmas = lemmas
        self._claim = claim
        self._replay = Replay(claim.assumptions)
        self._taken = {term.name for term in claim.named_terms()}
        self._taken |= {str(symbol) for symbol in free_in(claim.sides())}
        self._names: dict[Any, Symbol] = {}

    def say(self, *parts: Any) -> None:
        self.told.append(tuple(self._shown(part) for part in parts))

    def proof(self, lhs: Point, rhs: Point, steps: Steps, order: Order = None) -> None:
        if isinstance(steps[0], Exact):
            steps, order = steps[1:], None
            self.say("The sides are even equal.")
        if isinstance(steps[0], Congruence):
            lhs, rhs, steps = peeled(lhs - rhs)[0], x_zero, steps[1:]
            self.say("The difference of the sides is a derivative of the following, which is 0.")
        closing = steps[-1] if isinstance(steps[-1], Uniqueness) else None
        moves = steps[1 : -1 if closing else None]
        difference = self._members(lhs - rhs, moves, order)
        if closing:
            if len(difference) > 1:
                self._chain(difference, [])
            self._uniqueness(difference[-1][0], closing)
            return
        # What is subtracted from the whole goal is shown on the side that has the integrals.
        on_right = bool(rhs.flags & HAS_INTEGRAL) and not lhs.flags & HAS_INTEGRAL
        left = self._members(lhs, moves, order, int(not on_right))
        right = self._members(rhs, moves, order, -int(on_right))
        meet = left[-1][0] is right[-1][0] and not any(isinstance(m, Multiply) for m in moves)
        if meet and _length(left + right) <= max(_length(difference), _SHORT_CHAIN):
            self._chain(left, right, order)
        else:
            self._chain(difference, [(x_zero, "")], order)
        for leaf in dict.fromkeys(leaves(moves)):
            if isinstance(leaf, LawInstance) and leaf.law == "fundamental theorem":
                s, antiderivative, _ = leaf.arguments
                self.say("The fundamental theorem is for ", antiderivative, " in ", s, ".")

    def _members(
        self, start: Point, moves: Steps, order: Order, share: int = 1
    ) -> list[tuple[Point, str]]:
        """`start`, and what each step makes of it, with the reason. Idle steps are left out."""
        members = [(start, "")]

        def add(term: Point, reason: str) -> None:
            if term is members[-1][0]:
                return
            if reason.replace(_DERIVED, "") == members[-1][1].replace(_DERIVED, ""):
                reason = min(reason, members.pop()[1], key=len)
            members.append((term, reason))

        if order:
            add(taylor(start, *order), "Taylor expansion")
        else:
            add(self._replay.expanded(start), "routine expansion")
        for move in moves:
            term = members[-1][0]
            if isinstance(move, Rewrite):
                move = _restricted(move, term, share)
            if move != Rewrite(()):
                add(self._replay.step(term, move, set()), self._reason(move))
        return members

    def _chain(
        self, left: list[tuple[Point, str]], right: list[tuple[Point, str]], order: Order = None
    ) -> None:
        """Down the members of the left side, and back up those of the right."""
        back = [(right[n - 1][0], right[n][1]) for n in range(len(right) - 1, 0, -1)]
        members = [(self._shown(term), reason) for term, reason in left + back]
        first = members[0][0]
        links = [link for before, link in pairwise(members) if link[0] is not before[0]]
        links = links or [(first, "collecting like terms")]
        if order:
            links = [(term + Asymptotic(0, *order), reason) for term, reason in links]
        self.told.append(Chain(first, tuple(links)))

    def _uniqueness(self, goal: Point, step: Uniqueness) -> None:
        t, solution, y, rate = step.time, step.solution, step.unknown, step.rate
        at_zero, residual = initial_value_problem(goal, t, solution, y, rate)
        is_plain = step.start == (Expand(),)
        start = Assumption(t, 0), "." if is_plain else ":"
        if solution is goal:
            self.say("By uniqueness, ", goal, " is 0. It vanishes at ", *start)
        else:
            sides = solution, " and ", solution - goal
            self.say("By uniqueness, ", *sides, " are equal. They agree at ", *start)
        if not is_plain:
            self.proof(at_zero, x_zero, step.start)
        equation = Assumption(TimeDerivative(y, t, 1), rate)
        if solution is goal and not plug(rate, {y: x_zero}):
            self.say("And it solves ", equation, ":")
        else:
            self.say("And both leave the same defect in ", equation, ":")
        derivative = TimeDerivative(goal, t, 1)
        self.proof(derivative, derivative - residual, step.growth)

    def _reason(self, step: Step) -> str:
        if isinstance(step, Scalars):
            return ", ".join(self._cited(relation) for relation in step.relations)
        if not isinstance(step, Rewrite):
            return "up to a non-zero polynomial factor"
        instances = [zero.instance for edit in step.edits for zero in edit.zeros]
        names = dict.fromkeys(self._instance(instance) for instance in instances)
        return ", ".join(n for n in names if _DERIVED not in n or n[: -len(_DERIVED)] not in names)

    def _instance(self, instance: Instance) -> str:
        if isinstance(instance, FactInstance):
            return self._cited(instance.fact) + _DERIVED * bool(instance.derivatives)
        is_derived = instance.law == "fundamental identity" and len(instance.arguments) > 3
        return instance.law + _DERIVED * is_derived

    def _cited(self, fact: Any) -> str:
        if isinstance(fact, Lemma):
            return f"lemma {self.lemmas.index(fact) + 1}"
        return f"assumption {self._claim.assumptions.index(fact) + 1}"

    def _shown(self, part: Any) -> Any:
        """`part` with commutators in its flows, and with letters for the nameless variables."""
        if isinstance(part, Assumption):
            variables = tuple(self._shown(variable) for variable in part.variables)
            return Assumption(self._shown(part.lhs), self._shown(part.rhs), variables)
        if not isinstance(part, Expr):
            return part
        return rewriter(self._with_letters)(part)

    def _with_letters(self, term: Any) -> Any:
        """What to show for `term`, or None if it is shown part by part."""
        if not term.flags & PENDING:
            names = sorted([s for s in term.free if s.name[0] == "%"], key=str)
            term = plug(term, {name: self._letter(name) for name in names})
            return with_folded_flows(term) if isinstance(term, Point) else term
        if isinstance(term, Substitution) and term.targets[0].name.startswith("%u"):
            return self._shown(evaluated(term))
        return None

    def _letter(self, symbol: Symbol) -> Symbol:
        if symbol not in self._names:
            stems = "στρ" if isinstance(symbol, TimeVariable) else "xyz"
            letters = (f"{stem}{n or ''}" for n in range(len(self._taken) + 1) for stem in stems)
            name = next(letter for letter in letters if letter not in self._taken)
            self._taken.add(name)
            self._names[symbol] = type(symbol)(name)
        return self._names[symbol]


def _assumptions_in(steps: Steps) -> set[Any]:
    every = leaves_with_lemmas(steps)
    cited = {leaf.fact for leaf in every if isinstance(leaf, FactInstance)}
    return cited.union(*[leaf.relations for leaf in every if isinstance(leaf, Scalars)])


def _restricted(step: Rewrite, term: Point, share: int) -> Rewrite:
    """The edits that bear on one side, which takes `share` times those of the whole goal."""
    present = set(points_in([term]))
    edits = [edit for edit in step.edits if edit.at in present]
    for edit in step.edits:
        if edit.at is None and share:
            edits.append(Edit(None, tuple(z.times(share) for z in edit.zeros)))
    return Rewrite(tuple(edits))


def _length(members: list[tuple[Point, str]]) -> int:
    return sum(size(term) for term, _ in members)
