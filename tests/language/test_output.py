"""Output that has to fit where it goes: into memory, into a code page, onto a page."""

import io
import sys

import pytest

from flowsegg.algebra import notation as n
from flowsegg.language.printing import encodable, length, text
from flowsegg.language.printing.tex import latex
from flowsegg.language.reading import parse, read


def test_the_repr_of_a_huge_term_is_cut_short():
    A, u = n.funs("A"), n.x_vars("u")
    terms = [A(10**3999 * u)]
    for _ in range(60):
        terms.append(A(terms[-1], terms[-1]))
    assert repr(terms[3]) == text(terms[3])
    assert 0.9 < length(terms[3]) / len(text(terms[3])) < 1.1
    for term in (terms[17], terms[60]):
        assert len(repr(term)) < 5000 and "…" in repr(term)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_print_in_a_narrow_encoding_parses_back(encoding, monkeypatch):
    document = read("time t τ tau τa\nspace ü 中\nfield A Ω 𝓢\n")
    term = parse("integral(E(A, z, Ω(ü)), z, τ, t) + tau*τa*𝓢(中)", document)
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    print(term, flush=True)
    assert parse(stream.buffer.getvalue().decode(encoding), document) is term


def test_only_what_is_lacking_is_respelt():
    assert encodable("E(A, τ, ü) − …", "cp1252") == r"E(A, \tau, ü) - …"
    assert encodable("E(A, τ, ü)", "utf-8") == "E(A, τ, ü)"


@pytest.mark.parametrize(
    ("name", "tex"),
    [("alpha", r"\alpha"), ("tau", r"\tau"), ("gamma_1", r"\gamma_{1}"), ("Phi2", r"\Phi_{2}")],
)
def test_greek_names(name, tex):
    assert latex(n.scalars(name)) == tex


@pytest.mark.parametrize("names", ["u1 u_1", "u1 u_1 u₁", "tau τ", "µ μ mu", "x1_2 x_1_2"])
def test_different_names_get_different_symbols(names):
    points = n.x_vars(names)
    assert len(set(latex(sum(points)).split(" + "))) == len(points)


def test_a_bound_variable_does_not_look_like_a_name():
    term = parse("integral(E(A, z, u), z, 0, tau)", n.t_vars("tau"))
    assert latex(term) == r"\int_{0}^{\tau} \mathcal{E}_{A}(\sigma, u)\,\mathrm{d}\sigma"


def test_a_series_keeps_the_order_of_its_powers():
    assert text(parse("t^3*v - t^2*u")) == "-t^2*u + t^3*v"
    assert text(parse("t*v - u")) == "t*v - u"
