"""Reading a `.flow` file, statement by statement."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from flowsegg.algebra import notation
from flowsegg.errors import KindError
from flowsegg.language.printing.naming import DECLARATIONS, clashing
from flowsegg.language.reading import definitions, equations
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.language.reading.decoding import cleaned, contents
from flowsegg.language.reading.document import Document, Simplification, Statement
from flowsegg.language.reading.errors import REFUSALS, Source, SourceError, brief, closest
from flowsegg.language.reading.expressions import Builder
from flowsegg.language.reading.grammar import Parser, Tree
from flowsegg.language.reading.names import Scope
from flowsegg.language.reading.tokens import WORD, Tokens
from flowsegg.limits import deep
from flowsegg.terms import (
    Assumption,
    Claim,
    Definition,
    Expr,
    LinearFamily,
    NamedField,
    Origin,
    Symbol,
    TimeVariable,
    Use,
    describe,
)

_KEYWORDS = (*DECLARATIONS, "let", "assume", "prove", "refute", "simplify", "order", "solve")
# Keywords that are ordinary names wherever they do not start a statement.
_ALSO_NAMES = ("linear", "bilinear", "refute", "order", "solve")
# The words of Flows.jl, and others that come to mind.
_SYNONYMS = {
    "t_vars": "time",
    "x_vars": "space",
    "point": "space",
    "funs": "field",
    "nonautonomous_funs": "family",
    "linear_funs": "linear",
    "matrix": "linear",
    "matrices": "linear",
    "operator": "linear",
    "operators": "linear",
    "bilinear_funs": "bilinear",
    "implicit": "let",
    "define": "let",
    "claim": "prove",
    "disprove": "refute",
}
_STATEMENT_START = re.compile(r"^[^\s#]", re.MULTILINE)
_INDENTED = re.compile(r"^[^\S\n]++([^\s#])", re.MULTILINE)
_ITEMS_PER_UNIT_OF_WORK = 64


@deep
def read(
    text: str,
    filename: str = "<text>",
    *,
    checked: bool = True,
    known: Mapping[str, Expr] | None = None,
) -> Document:
    """The statements of the text of a `.flow` file. A fault raises `SourceError`.

    Unless `checked`, any field may be inverted; a certificate leaves that to the kernel.
    The text may use the names that are `known`, and may declare or define them anew.

    >>> read("space u\\nfield A\\nprove twice: A(u) + A(u) == 2A(u)")["twice"]
    2A(u) == 2A(u)
    """
    if not isinstance(text, str):
        raise KindError(f"a file's text is a str, not a {type(text).__name__}")
    return _Reader(cleaned(text, filename), Arithmetic(checked), known or {}).document()


def load(path: str | os.PathLike[str]) -> Document:
    """The statements of a `.flow` file. A fault raises `SourceError`.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "matrices.flow")
    ...     _ = path.write_text("linear A B\\nprove bracket: [A, B] == A*B - B*A")
    ...     load(path).claims
    [[A, B] == A*B - B*A]
    """
    return read(contents(path), os.fsdecode(path))


def _avoiding(statement: Statement, names: frozenset[str]) -> Statement:
    if isinstance(statement, Claim | Simplification):
        return replace(statement, avoided=names)
    return replace(statement, claim=replace(statement.claim, avoided=names))


class _Reader:
    def __init__(self, source: Source, arithmetic: Arithmetic, known: Mapping[str, Expr]) -> None:
        self._source = source
        self._arithmetic = arithmetic
        self._names: dict[str, Expr] = {}
        self._defined: set[str] = set()
        self._definitions: tuple[Definition | NamedField, ...] = ()
        self._assumptions: tuple[Assumption, ...] = ()
        self._statements: list[Statement] = []
        # Where each name and each statement's name was given, as offsets.
        self._declared_at: dict[str, int] = {}
        self._stated_at: dict[str, int] = {}
        self._line = 1
        # The text of the present statement, and of those above it that ask for nothing.
        self._written = (1, "")
        self._above: tuple[tuple[int, str], ...] = ()
        for name, value in known.items():
            if isinstance(value, Symbol) and value.name == name:
                self._names[name] = value
            else:
                self._define(name, value)

    def document(self) -> Document:
        text = self._source.text
        starts = [match.start() for match in _STATEMENT_START.finditer(text)] + [len(text)]
        if stray := _INDENTED.search(text, 0, starts[0]):
            cause = "a statement starts in column 1; an indented line continues the one above"
            raise self._source.error(cause, stray.start(1))
        self._line += text.count("\n", 0, starts[0])
        for start, end in pairwise(starts):
            count, self._written = len(self._statements), (self._line, text[start:end])
            self._statement(start, end)
            if len(self._statements) == count:
                self._arithmetic.spend(len(self._above) // _ITEMS_PER_UNIT_OF_WORK**2)
                self._above += (self._written,)
            self._line += text.count("\n", start, end)
        if avoided := clashing(self._names):
            self._statements = [_avoiding(each, avoided) for each in self._statements]
        own = {name: value for name, value in self._names.items() if name in self._declared_at}
        return Document(self._statements, own)

    def _statement(self, start: int, end: int) -> None:
        keyword = self._first_word(start).lower()
        if keyword not in _KEYWORDS:
            raise self._no_keyword(start)
        tokens = Tokens(self._source, start, end)
        parser, builder = Parser(tokens), Builder(tokens, Scope(self._names), self._arithmetic)
        first = parser.name()
        self._check_indented_keywords(tokens, keyword in DECLARATIONS)
        try:
            if keyword in DECLARATIONS:
                self._declare(keyword, parser, builder)
            else:
                getattr(self, f"_{keyword}")(parser, builder)
        except REFUSALS as error:
            is_last = end == len(self._source.text)
            if parser.ran_out and not is_last and self._keyword_meant(end) is None:
                raise self._unindented(end) from None
            raise builder.located(error, first) from None

    def _first_word(self, start: int) -> str:
        found = WORD.match(self._source.text, start)
        return found[0] if found else ""

    def _keyword_meant(self, start: int) -> str | None:
        word = self._first_word(start + self._source.text.startswith("@", start))
        if word in self._names or word in notation.RESERVED:
            return None
        return _SYNONYMS.get(word.lower()) or closest(word, _KEYWORDS)

    def _no_keyword(self, start: int) -> SourceError:
        text, word = self._source.text, brief(self._first_word(start))
        meant = self._keyword_meant(start)
        if meant and text[start] == "@":
            cause = f"this is a macro of Flows.jl; write `{meant}` in its place"
        elif meant:
            cause = f"unknown statement `{word}`; did you mean `{meant}`?"
        else:
            # A character that has no meaning at all is the better thing to report.
            first = Tokens(self._source, start, start + max(len(word), 1)).kinds[0]
            if self._declared_at and (first != "name" or word in self._names):
                return self._unindented(start)
            cause = f"a statement starts with one of: {', '.join(_KEYWORDS)}"
            cause += "; a line that continues the one above is indented" * bool(self._declared_at)
        return self._source.error(cause, start)

    def _unindented(self, start: int) -> SourceError:
        cause = "this line has no keyword such as `prove`; if it continues the one above, indent it"
        return self._source.error(cause, start)

    def _check_indented_keywords(self, tokens: Tokens, declares: bool) -> None:
        """An indented `space u` after `time t` would otherwise declare two more times."""
        declares &= ":" not in tokens.kinds
        suspects = {word for word in set(tokens.words[1:]) if word.lower() in _KEYWORDS}
        for at, word in enumerate(tokens.words if suspects else ()):
            if not at or (keyword := word.lower()) not in _KEYWORDS:
                continue
            if keyword in _ALSO_NAMES and (declares or tokens.kinds[at + 1] != "name"):
                continue
            if word not in self._names and tokens.starts_line(at):
                cause = f"a statement starts in column 1; remove the space before `{word}`"
                raise tokens.error(cause, at)

    def _new_name(self, builder: Builder, tree: Tree) -> str:
        try:
            name = notation.checked_name(builder.word(tree))
        except REFUSALS as error:
            raise builder.located(error, tree) from None
        self._register(self._declared_at, builder, tree, "is already declared")
        if name in self._names:
            # It was known beforehand, and is given anew.
            del self._names[name]
            self._defined.discard(name)
            self._definitions = tuple(each for each in self._definitions if each.name != name)
        return name

    def _register(self, places: dict[str, int], builder: Builder, tree: Tree, fault: str) -> None:
        name = builder.word(tree)
        if name in places:
            line = self._source.line(places[name])
            raise builder.error(f"{brief(name)} {fault}, on line {line}", tree)
        places[name] = builder.tokens.offsets[tree.start]

    def _statement_name(self, parser: Parser, builder: Builder) -> str:
        label = equations.label(parser)
        if label is None:
            # No name that a user gives has a hyphen.
            return f"line-{self._line}"
        self._register(self._stated_at, builder, label, "is already the name of a statement")
        return builder.word(label)

    def _declare(self, keyword: str, parser: Parser, builder: Builder) -> None:
        for name in equations.name_list(parser, "end", with_time=True):
            word, kind = self._new_name(builder, name), DECLARATIONS[keyword]
            if name.children and keyword != "linear":
                cause = f"only a matrix is declared with its time, as in `linear {word}(t)`"
                raise builder.error(f"{cause}; `family {word}` is any field in time", name)
            for time in name.children:
                kind, known = LinearFamily, self._names.get(builder.word(time))
                if known is not None and not isinstance(known, TimeVariable):
                    raise builder.error(f"a matrix depends on a time, but {describe(known)}", time)
            self._names[word] = kind(word)

    def _let(self, parser: Parser, builder: Builder) -> None:
        for name, value in definitions.let(parser, builder, self._new_name, self._defined).items():
            self._define(name, value)

    def _define(self, name: str, value: Expr) -> None:
        self._names[name] = value
        self._defined.add(name)
        named = value.definition if isinstance(value, Use) else value
        if isinstance(named, Definition | NamedField) and named.name == name:
            self._arithmetic.spend(len(self._definitions) // _ITEMS_PER_UNIT_OF_WORK**2)
            self._definitions += (named,)

    def _assume(self, parser: Parser, builder: Builder) -> None:
        self._arithmetic.spend(len(self._assumptions) // _ITEMS_PER_UNIT_OF_WORK)
        self._assumptions += (equations.assumption(parser, builder),)

    def _claim(self, parser: Parser, builder: Builder, then: str = "") -> tuple[Claim, Tree]:
        """The claim, and the tree of its right side. The keyword `then` may follow it."""
        name = self._statement_name(parser, builder)
        trees = equations.sides(parser, builder, then)
        claim = equations.claim(trees, builder, self._assumptions, name)
        origin = Origin(self._source.filename, self._written, self._above)
        return replace(claim, definitions=self._definitions, origin=origin), trees[1]

    def _prove(self, parser: Parser, builder: Builder) -> None:
        self._statements.append(self._claim(parser, builder)[0])

    def _refute(self, parser: Parser, builder: Builder) -> None:
        self._statements.append(replace(self._claim(parser, builder)[0], expected="refuted"))

    def _order(self, parser: Parser, builder: Builder) -> None:
        self._statements.append(equations.order_question(*self._claim(parser, builder), builder))

    def _solve(self, parser: Parser, builder: Builder) -> None:
        if "for" not in map(str.lower, parser.tokens.words):
            raise parser.error(
                "`solve` ends in its unknown scalars, as in `for a b`; "
                "an implicit method is defined with `let`",
                0,
            )
        claim, _ = self._claim(parser, builder, "for")
        self._statements.append(equations.ansatz(claim, parser, builder))

    def _simplify(self, parser: Parser, builder: Builder) -> None:
        name = self._statement_name(parser, builder)
        tree = parser.expression()
        listed = equations.name_list(parser, "end") if parser.accept_keyword("using") else []
        if parser.kind == "name" and closest(parser.tokens.words[parser.at], ["using"]):
            raise parser.error(f"did you mean `using` for {parser.tokens.shown(parser.at)}?")
        parser.finish()
        expr = definitions.expression(builder.exact(builder.closed(tree), tree), builder, tree)
        using = []
        for item in listed:
            builder.term(item)
            if (word := builder.word(item)) not in self._defined:
                raise builder.error(
                    f"`using` lists names from `let`, but {brief(word)} is not", item
                )
            using.append(self._names[word])
        self._statements.append(Simplification(name, expr, tuple(using), self._assumptions))
