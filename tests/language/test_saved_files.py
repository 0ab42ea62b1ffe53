"""Files as people save and type them give the same claims, or a message that names the cause."""

import codecs
import gzip
import re
import unicodedata

import pytest

from flowsegg.language.reading import SourceError, load, read
from flowsegg.limits import MAX_FILE_BYTES

TEXT = """\
# Gröbner and Alekseev
time t
space u é
field A B
let H = A + B
assume for é: A(é, é) == 0
prove première: t^2*A(é) - 1e-3*u
    == H(u)
simplify H(u) using H
"""


@pytest.fixture
def saved(tmp_path):
    def save_and_load(data):
        (path := tmp_path / "saved.flow").write_bytes(data)
        return load(path)

    return save_and_load


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252"],
)
def test_encodings(saved, encoding, newline):
    assert saved(TEXT.replace("\n", newline).encode(encoding)) == read(TEXT)


def test_marks_and_mixtures(saved):
    assert saved(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be")) == read(TEXT)
    assert saved(TEXT.encode() + "# Größe\n".encode("cp1252")) == read(TEXT)
    assert saved(TEXT.encode() + b"\x1a") == read(TEXT)
    typeset = TEXT.replace("*", "·").replace(" - ", "\xa0–\xa0")
    assert saved(typeset.encode("cp1252")) == read(TEXT)


@pytest.mark.parametrize(
    ("usual", "typed"),
    [
        (" ", "\t"),
        (" ", "\xa0"),
        (" ", "\u2009"),
        ("\n", "  \n"),
        ("\n", "\n\ufeff"),
        ("A", "A\u200b"),
        ("prove", "pro\xadve"),
        ("-", "−"),
        ("*", "·"),
        ("*", " × "),
        ("*", "⋅"),
        ("==", "≡"),
        ("==", "="),
        ("^", "**"),
        ("u é", "u, é"),
        ("é", "e\u0301"),
    ],
)
def test_spellings(usual, typed):
    assert read(TEXT.replace(usual, typed)) == read(TEXT)


def test_keywords_in_any_case_and_decomposed_accents():
    keywords = r"\b(time|space|field|let|assume|for|prove|simplify|using)\b"
    for change in str.upper, str.title:
        assert read(re.sub(keywords, lambda m, c=change: c(m[0]), TEXT)) == read(TEXT)
    assert read(unicodedata.normalize("NFD", TEXT)).claims[0].name == "première"


@pytest.mark.parametrize(
    ("usual", "typed", "cause"),
    [
        ("t^2", "t²", "a power is written with ^"),
        ("t^2", "2²", "a power is written with ^"),
        ("time t", "time t t²", "a power is written with ^"),
        ("t^2", "½", "a fraction is written with /"),
        ("t^2", "２", "did you mean `2`?"),
        ("H(u)", "H（u)", "did you mean `(`?"),
        ("time t", "time ?", "save it as UTF-8"),
        ("Alekseev\n", "Alekseev\u2028", "unusual line break"),
        ("time t", "time\0t", "NUL"),
        ("H(u)", "H(\u202eu)", "RIGHT-TO-LEFT OVERRIDE"),
    ],
)
def test_what_is_never_guessed(usual, typed, cause):
    with pytest.raises(SourceError) as caught:
        read(TEXT.replace(usual, typed))
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (TEXT.encode() + b"\0\0", "line 10 has a NUL byte"),
        (TEXT.encode("utf-16")[:-1], "damaged"),
        (gzip.compress(TEXT.encode()), "gzip"),
        ("time τ".encode("gbk"), "save it as UTF-8"),
        (b"\x1b[32mtime t", "colour code"),
        (b"%PDF-1.5", "PDF"),
        (b"{\\rtf1 time t}", "rich text"),
    ],
    ids=["NUL", "truncated", "gzip", "GBK", "colours", "PDF", "RTF"],
)
def test_what_is_not_text(saved, data, cause):
    with pytest.raises(SourceError) as caught:
        saved(data)
    assert cause in caught.value.cause


def test_what_cannot_be_opened(saved, tmp_path):
    with pytest.raises(SourceError, match=r"missing\.flow: error: there is no such file"):
        load(tmp_path / "missing.flow")
    with pytest.raises(SourceError, match="a folder"):
        load(tmp_path)
    with pytest.raises(SourceError, match="larger than the limit"):
        saved(b"#" * (MAX_FILE_BYTES + 1))
    assert saved(b"").statements == []
