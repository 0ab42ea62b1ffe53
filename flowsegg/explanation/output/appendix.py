"""The claims of a file as an appendix: each definition once, and each claim a numbered equation."""

import re
from collections.abc import Iterable, Sequence

from flowsegg.counterexample import Counterexample
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.output.report import Detail, counterexample_rows
from flowsegg.explanation.output.typesetting import WIDTH, Typesetter, display, equation_rows
from flowsegg.explanation.proof import (
    By,
    Chain,
    Cite,
    Goal,
    Named,
    Part,
    names_in_use,
    reasons_in,
    terms_in,
)
from flowsegg.language.printing.implicit import Equation, systems
from flowsegg.language.printing.layout import latex_rows, latex_width
from flowsegg.language.printing.letters import latex_text
from flowsegg.language.printing.naming import roots
from flowsegg.language.printing.tex import shortened
from flowsegg.language.provisos import listed
from flowsegg.terms import Assumption, Claim, Definition, Expr, NamedField, subterms

_INLINE = 50
# Long chains may go on overleaf, and a formula in the text does not break at a sum.
_SETTINGS = r"\begingroup\allowdisplaybreaks\binoppenalty=10000 \sloppy"
# The laws whose names do not tell their formula. Each is stated where it is first used.
_LAWS = {
    "commutator": "the commutator is $[X, Y](x) = X'(x)\\cdot Y(x) - Y'(x)\\cdot X(x)$",
    "fundamental identity": r"the fundamental identity is"
    r" $\partial_2\mathcal{E}_X(t, x)\cdot X(x) = X(\mathcal{E}_X(t, x))$",
    "inverse flow": r"the inverse flow gives"
    r" $\partial_2\mathcal{E}_X(t, x)^{-1} = \partial_2\mathcal{E}_X(-t, \mathcal{E}_X(t, x))$",
    "integral form of φ": r"the integral form is"
    r" $h^k\varphi_k(hz) = \int_0^h \frac{\tau^{k-1}}{(k-1)!}"
    r"\,\mathrm e^{(h-\tau)z}\,\mathrm d\tau$",
    "recurrence of φ": r"the recurrence is $\varphi_k(z) = \frac1{k!} + z\varphi_{k+1}(z)$"
    r" with $\varphi_0 = \exp$",
    "derivative of φ": r"the derivative is $\varphi_k' = \varphi_k - k\varphi_{k+1}$",
}


class Appendix:
    """Writes one paragraph for each claim, in order."""

    def __init__(self) -> None:
        self._prefix = ""
        self._stated: set[Named | Assumption] = set()
        self._references: dict[Cite, str] = {}
        self._labels: set[str] = set()
        self._names: set[str] = set()
        self._laws: set[str] = set()

    def start_file(self, prefix: str) -> None:
        """Forget the definitions and claims so far. From here on `prefix` starts every label."""
        self._prefix, self._stated, self._references, self._names = prefix, set(), {}, set()

    def proved(self, evidence: Evidence, parts: Sequence[Part]) -> str:
        """The claim and its proof."""
        claim = evidence.claim
        own = set(subterms([root for named in claim.definitions for root in roots(named)]))
        opened = [r for r in reasons_in(parts) if isinstance(r, Expr)]
        shown = [t for t in subterms(terms_in(parts)) if t in own]
        lines = self._preamble(claim, evidence.assumptions, [*opened, *shown])
        cites = [self._references[evidence.cite_of(a)] for a in evidence.assumptions]
        opening = "Then" if len(lines) > 1 else "We have"
        lines.append(f"Under {listed(cites)}, we have" if cites else opening)
        label = self._label(claim.name)
        formula = equation_rows(self._latex(claim) + ("," if evidence.provided else "."))
        lines.append(f"\\begin{{equation}}\\label{{{label}}}\n{formula}\n\\end{{equation}}")
        if evidence.provided:
            lines.append(f"provided that {latex_text(listed(evidence.provided))}.")
            lines.append(r"\par\noindent")
        lines.append(self._proof(evidence.goal(), parts))
        if laws := [law for law in _LAWS if law in reasons_in(parts) and law not in self._laws]:
            self._laws.update(laws)
            lines.append(f"Here {listed([_LAWS[law] for law in laws])}.")
        self._references[Cite("claim", claim.name)] = rf"\eqref{{{label}}}"
        return self._paragraph(lines)

    def unproved(self, claim: Claim, verdict: str, details: Sequence[Detail]) -> str:
        """A claim that is refuted or undecided. It gets no number, so nothing can cite it."""
        typesetter = Typesetter({}, self._names)
        lines = self._preamble(
            claim, claim.assumptions, [r for d in details for r in roots(d.value)]
        )
        lines += ["The claim", typesetter.formula(self._latex(claim))]
        lines.append(
            rf"is \textbf{{{verdict}}}."
            if verdict != "unknown"
            else r"has the verdict \textbf{unknown}."
        )
        for label, value in details:
            label = label.replace("lhs - rhs", "difference").capitalize()
            heading = rf"\par\noindent {latex_text(label)}:"
            if isinstance(value, Counterexample):
                rows = counterexample_rows(value, lambda words: rf"\text{{{latex_text(words)}}}")
                lines += [heading, display([f"&{row}" for row in rows])]
            elif isinstance(value, str):
                lines.append(f"{heading} {typesetter.prose(value)}.")
            else:
                lines += [heading, typesetter.formula(shortened(value) + ".")]
        return self._paragraph(lines)

    def _paragraph(self, lines: list[str]) -> str:
        return "\n".join([lines[0], _SETTINGS, *lines[1:], r"\par\endgroup", ""])

    def _preamble(
        self, claim: Claim, assumptions: Sequence[Assumption], more: Iterable[Expr]
    ) -> list[str]:
        """The heading, and the definitions and assumptions that have not been stated yet."""
        lines = [rf"\paragraph{{{latex_text(claim.name)}.}}"]
        terms = [*[root for part in (claim, *assumptions) for root in roots(part)], *more]
        self._names |= names_in_use([*terms, *claim.definitions])
        names = [t for t in subterms(terms) if isinstance(t, Definition | NamedField) and t.name]
        order = {named: at for at, named in enumerate(claim.definitions)}
        new = sorted(set(names) - self._stated, key=lambda n: (order.get(n, -1), names.index(n)))
        self._stated.update(new)
        if new:
            lines.append(self._definitions([e for system in systems(new) for e in system]))
        rows = []
        for assumption in assumptions:
            if assumption not in self._stated:
                self._stated.add(assumption)
                number = claim.assumptions.index(assumption) + 1
                self._references[Cite("assumption", str(number))] = f"(A{number})"
                rows.append(equation_rows(self._latex(assumption)) + rf" \tag{{A{number}}}")
        if rows:
            lines.append(f"Assume that\n{display(rows, 'gather*')}")
        return lines

    def _proof(self, goal: Goal, parts: Sequence[Part]) -> str:
        names = self._names | names_in_use(terms_in(parts))
        typesetter, first = Typesetter(self._references, names, goal.rhs), parts[0]
        if isinstance(first, tuple) and isinstance(first[0], Cite):
            return rf"\emph{{Proof.}} It goes by way of the following. {typesetter.parts(parts)}"
        if not isinstance(first, Chain):
            return rf"\emph{{Proof.}} {typesetter.parts(parts)}"
        if len(first.links) == 1 and (first.first, first.links[0].term) == (goal.lhs, goal.rhs):
            # The claim stands just above, and need not be said again.
            sentence = ("This follows from ", By(first.reasons), ".")
            return rf"\emph{{Proof.}} {typesetter.parts([sentence, *parts[1:]])}"
        return f"\\emph{{Proof.}} We compute\n{typesetter.parts(parts)}"

    def _label(self, name: str) -> str:
        label = ":".join(filter(None, [self._prefix, name]))
        label = re.sub(r"[^A-Za-z0-9_:.-]", lambda found: f"-{ord(found[0]):x}", label)
        while label in self._labels:
            label += "+"
        self._labels.add(label)
        return label

    def _latex(self, formula: object) -> str:
        return Typesetter({}, self._names).latex(formula)

    def _definitions(self, equations: Sequence[Equation]) -> str:
        sides = [
            (self._latex(e.use if e.parameters else e.definition), self._latex(e.body))
            for e in equations
        ]
        if sum(latex_width(left + right) for left, right in sides) <= _INLINE:
            return f"Let {listed([f'${left} = {right}$' for left, right in sides])}."
        width = WIDTH - max(latex_width(left) for left, _ in sides)
        rows = []
        for at, (left, right) in enumerate(sides, 1):
            first, *rest = latex_rows(f"= {right}{',' if at < len(sides) else '.'}", width)
            rows += [f"{left} &{first}", *[f"&{row}" for row in rest]]
        return f"Let\n{display(rows)}"
