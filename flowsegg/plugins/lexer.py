"""The `.flow` language for Pygments, and so for Sphinx and MkDocs.

Pygments loads every lexer when it guesses a language, so this one does not load the reader.
"""

from typing import ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, Whitespace

_DECLARATIONS = "time|space|scalar|field|linear|bilinear|family"
_FUNCTIONS = (
    "D E O apply commutator differential exp integral inverse phi sqrt substitute t_derivative"
)
_CONSTANTS = "lie_id lie_zero op_zero t_zero x_zero"
_NAME = r"[^\W\d][\w\u0300-\u036f\u20d7]*"


class FlowLexer(RegexLexer):  # type: ignore[misc]
    name = "flow"
    aliases = ("flow", "flowsegg")
    filenames = ("*.flow",)
    tokens: ClassVar[dict[str, list[tuple[object, ...]]]] = {
        "root": [
            (r"#.*", Comment.Single),
            (r"\s+", Whitespace),
            # A statement's keyword stands in column 1. Elsewhere it is an ordinary name.
            (rf"^(?i:{_DECLARATIONS})\b", Keyword.Declaration),
            (
                rf"^((?i:prove|refute|simplify|order|solve))\b(?:(\s+)({_NAME})(?=\s*:))?",
                bygroups(Keyword, Whitespace, Name.Label),
            ),
            (rf"^((?i:let))(\s+)({_NAME})", bygroups(Keyword, Whitespace, Name.Function)),
            (rf"^(?i:assume)\b|(?i:for|using)(?=\s+{_NAME})", Keyword),
            (words(_FUNCTIONS.split(), suffix=r"(?=\s*\()"), Name.Builtin),
            (words(_CONSTANTS.split(), suffix=r"\b"), Name.Constant),
            (r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+−]?\d+)?", Number),
            (rf"[%\\]?{_NAME}", Name),
            (r"[()\[\],:;]", Punctuation),
            (r"[-+*/^=>≡≔→↦−–—‐‑·⋅×∙∗∕÷…]+", Operator),
        ]
    }
