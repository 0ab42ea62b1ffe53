"""Claims and assumptions, which read alike in a file and on their own."""

from flowsegg.language.reading.document import Ansatz, OrderQuestion
from flowsegg.language.reading.errors import REFUSALS
from flowsegg.language.reading.expressions import Builder
from flowsegg.language.reading.grammar import Parser, Tree
from flowsegg.terms import (
    Assumption,
    Claim,
    Definition,
    Family,
    Field,
    PointVariable,
    ScalarVariable,
    Symbol,
    TimeVariable,
    WeightVariable,
    describe,
)


def label(parser: Parser) -> Tree | None:
    """The `name:` that a statement may start with."""
    if parser.kinds[parser.at : parser.at + 2] != ["name", ":"]:
        return None
    name = parser.name()
    if parser.tokens.words[name.start][0] == "%":
        raise parser.error("a statement's name is made of letters, digits and _", name.start)
    parser.accept(":")
    return name


def name_list(parser: Parser, until: str, with_time: bool = False) -> list[Tree]:
    """One or more names, with or without commas, up to a token of the kind `until`.

    `with_time` admits M(t), whose tree has the t as its child.
    """

    def item() -> Tree:
        name = parser.name()
        if with_time and parser.accept("("):
            name.children = [parser.name("a time")]
            if not parser.accept(")"):
                raise parser.error("a matrix depends on one time, as in `linear M(t)`")
        return name

    names = [item()]
    while parser.kind != until:
        if parser.kind == "end":
            raise parser.missing(f"`{until}`")
        if parser.accept(",") and parser.kind == until:
            break
        if parser.kind != "name":
            wanted = "a name" if until == "end" else f"a name or `{until}`"
            raise parser.error(f"{wanted} belongs here, not {parser.tokens.shown(parser.at)}")
        names.append(item())
    return names


def sides(parser: Parser, builder: Builder, then: str = "") -> tuple[Tree, Tree]:
    """`lhs == rhs`, up to the end of the statement or the keyword `then`."""
    start = parser.at
    is_unknown_word = (
        parser.kind == "name"
        and parser.kinds[start - 1] != ":"
        and builder.scope.find(parser.tokens.words[start]) is None
    )
    lhs = parser.expression()
    if parser.kind == "end":
        raise parser.error("`==` is missing: an equation is written as lhs == rhs")
    if not parser.accept("=="):
        if is_unknown_word and parser.at == start + 1 and parser.kind in ("name", "number", "["):
            raise parser.missing("a colon after the statement's name")
        raise parser.unexpected()
    rhs = parser.expression()
    if parser.kind == "==":
        raise parser.error("an equation has one `==`; give each equality a statement of its own")
    if not (then and parser.accept_keyword(then)):
        parser.finish()
    return lhs, rhs


def claim(
    trees: tuple[Tree, Tree], builder: Builder, assumptions: tuple[Assumption, ...], name: str
) -> Claim:
    lhs, rhs = [builder.closed(tree) for tree in trees]
    try:
        return Claim.of(lhs, rhs, assumptions, name)
    except REFUSALS as error:
        raise builder.located(error, trees[0], trees) from None


def order_question(claim: Claim, rhs: Tree, builder: Builder) -> OrderQuestion:
    """What `order` asks, if the right side of `claim` is an exact flow from the time 0."""
    if claim.order:
        raise builder.error("`order` finds the order, so it takes no O(…)", rhs)
    if rhs.kind == "call" and rhs.children[0].kind == "name" and builder.word(rhs) == "E":
        match [builder.term(argument) for argument in rhs.children[1:]]:
            case [
                Field() | Family() | Definition() as field,
                TimeVariable() as time,
                *start,
                PointVariable() as point,
            ] if start == ([] if isinstance(field, Field) else [0]):
                return OrderQuestion(claim.name, claim, time, point, field)
    raise builder.error(
        "the right side of `order` is the exact flow in a declared time and point: "
        "E(H, t, u), or E(M, t, 0, u) if the field depends on time",
        rhs,
    )


def ansatz(claim: Claim, parser: Parser, builder: Builder) -> Ansatz:
    """`claim` with the unknowns that follow its `for`."""
    unknowns, held = [], claim.named_terms()
    for name in name_list(parser, "end"):
        unknown = builder.term(name)
        if not isinstance(unknown, ScalarVariable):
            raise builder.error(f"`solve` finds declared scalars, but {describe(unknown)}", name)
        if unknown not in held:
            raise builder.error(f"the claim does not hold the scalar {unknown}", name)
        unknowns.append(unknown)
    return Ansatz(claim.name, claim, tuple(dict.fromkeys(unknowns)))


def _says_linear(parser: Parser, builder: Builder) -> bool:
    """Whether this is `assume linear A`, `assume linear(A)` or `assume A is linear`."""
    words = parser.tokens.words[parser.at : -1]
    is_equation = "==" in parser.kinds[parser.at :]
    return "linear" in words and not is_equation and not builder.scope.is_taken("linear")


def assumption(parser: Parser, builder: Builder) -> Assumption:
    variables: list[Symbol] = []
    if parser.kind == "name" == parser.kinds[parser.at + 1] and parser.accept_keyword("for"):
        for name in name_list(parser, ":"):
            variable = builder.term(name)
            if not isinstance(variable, PointVariable | WeightVariable):
                cause = f"`for` takes declared points, times and scalars, but {describe(variable)}"
                raise builder.error(cause, name)
            variables.append(variable)
        parser.accept(":")
    elif _says_linear(parser, builder):
        raise parser.error(
            "a field is linear if it is declared so: `linear A` in place of `field A`"
        )
    elif name_given := label(parser):
        raise builder.error("an assumption has no name; `for u v:` lists its variables", name_given)
    trees = sides(parser, builder)
    lhs, rhs = [builder.closed(tree, variables) for tree in trees]
    try:
        return Assumption(lhs, rhs, tuple(variables))
    except REFUSALS as error:
        raise builder.located(error, trees[0], trees) from None
