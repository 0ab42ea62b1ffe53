"""Lists of equal forms."""

import pytest

from flowsegg import prove
from flowsegg.algebra.notation import define
from flowsegg.forms.listing import equal_forms
from flowsegg.language.printing import size
from flowsegg.language.reading import parse
from flowsegg.search.budget import Budget
from flowsegg.terms import Assumption


def forms(text, limit=10, using=(), assumptions=()):
    return equal_forms(parse(text), using, assumptions, Budget(), limit)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("A(E(A,t,u), E(A,t,u,v))", "E(A,t,u,A(u),v) + E(A,t,u,A(u,v))"),
        ("[A,B](u)", "A(u,B(u)) - B(u,A(u))"),
        ("A(u,v,v+w)", "A(u,v,v) + A(u,v,w)"),
        ("(A+B)(u)", "A(u) + B(u)"),
        ("E(A,t+s,u)", "E(A,t,E(A,s,u))"),
        ("E(A,t+s,u,v)", "E(A,t,E(A,s,u),E(A,s,u,v))"),
        ("E(A,2t,u)", "E(2A,t,u)"),
        ("B(A(E(A,t,u)),v)", "B(E(A,t,u,A(u)),v)"),
        ("[A,[B,C]]", "[B,[A,C]] + [[A,B],C]"),
    ],
)
def test_each_law_goes_both_ways(one, other):
    for start, end in ((one, other), (other, one)):
        found = forms(start)
        assert parse(end) in found
        assert [size(form) for form in found] == sorted(size(form) for form in found)
        assert all(prove(parse(start), form) for form in found)


def test_signs_and_weights_in_other_places_are_no_new_forms():
    assert forms("-[B,A](u)") == [parse("-[B,A](u)"), parse("A(u,B(u)) - B(u,A(u))")]
    assert forms("A(u,2v)") == [parse("A(u,2v)")]
    assert forms("u") == [parse("u")]
    assert len(forms("D(A)*D(B) - D(B)*D(A)")) == 2


def test_a_bound_variable_stays_in_its_integral():
    found = forms("integral(τ*A(E(B,τ,u)) + B(E(A,τ,u)), τ, 0, t)")
    assert parse("integral(τ*A(E(B,τ,u)), τ, 0, t) + integral(B(E(A,τ,u)), τ, 0, t)") in found
    assert all(form.free == found[0].free for form in found)


def test_the_limit():
    many = forms("[A,[A,B]](u,v)", limit=25)
    assert len(set(many)) == 25
    assert forms("[A,[A,B]](u,v)", limit=1) == [parse("[A,[A,B]](u,v)")]


def test_definitions_and_assumptions():
    t, u, v = parse("t"), parse("u"), parse("v")
    defect = define("R", parse("E(B,t,v,A(v)) - A(E(B,t,v))"), t, v)
    assert forms("E(B,t,u,A(u)) - A(E(B,t,u))", using=[defect])[0] == defect(t, u)
    commuting = [Assumption(parse("[A,B]"), 0)]
    assert parse("B(u,A(u))") in forms("A(u,B(u))", assumptions=commuting)
