"""Pygments knows the language as the reader does."""

from pygments.token import Comment, Error, Keyword, Name, Number, Whitespace
from support import CASES, ROOT

from flowsegg.language.reading.functions import FUNCTIONS
from flowsegg.language.reading.names import CONSTANTS
from flowsegg.language.reading.statements import _KEYWORDS
from flowsegg.language.reading.tokens import _SIGNS
from flowsegg.plugins.lexer import FlowLexer


def kinds(text):
    return {word: kind for kind, word in FlowLexer().get_tokens(text) if kind is not Whitespace}


def test_each_word_and_sign_of_the_reader():
    assert all(kinds(f"{word} x")[word] in Keyword for word in _KEYWORDS)
    assert all(kinds(f" {word}(x)")[word] is Name.Builtin for word in FUNCTIONS)
    assert all(kinds(f" {word}")[word] is Name.Constant for word in CONSTANTS)
    paths = [*CASES.rglob("*.flow"), *(ROOT / "examples").glob("*.flow")]
    texts = [" ".join(_SIGNS), *[path.read_text("utf-8") for path in paths]]
    assert [word for text in texts for word, kind in kinds(text).items() if kind is Error] == []


def test_a_keyword_is_one_only_in_its_place():
    found = kinds("solve größe: order*2.5e3*A(u₀) == Exp(u) for a  # time\n")
    assert [found[word] for word in ("solve", "größe", "order", "2.5e3", "u₀", "Exp", "for")] == [
        *(Keyword, Name.Label, Name, Number, Name, Name, Keyword)
    ]
    assert found["# time"] is Comment.Single
