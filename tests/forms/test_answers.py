"""What the functions and the commands say beside a form, and how much of it they print."""

import json

import pytest

import flowsegg as fe
from flowsegg.cli import main
from flowsegg.forms.proofs import Equality
from flowsegg.language.printing import size
from flowsegg.language.reading import parse, read
from flowsegg.search.budget import Budget

EXISTS = "the flow of A exists for all times"
ERROR = "E(B, t, E(A, t, u)) - E(A + B, t, u)"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


def test_a_proviso_that_the_input_needs_is_stated(run):
    with pytest.warns(fe.ProvisoWarning, match=EXISTS):
        assert fe.simplify("E(A, 2, E(A, -2, u))") == parse("u")
    assert run("simplify", "-e", "E(A, 2, E(A, -2, u))")[:2] == (0, f"u\n    provided {EXISTS}\n")
    assert json.loads(run("simplify", "--json", "-e", "E(A, 2, E(A, 1, u))")[1])["provided"] == [
        EXISTS
    ]


def test_a_form_that_needs_a_new_proviso_is_dropped():
    equality = Equality(parse("E(A, t, u)"))
    assert equality.by_search(parse("E(A, t - s, E(A, s, u))"), Budget()) == ()
    assert equality.by_search(parse("E(A, t - 1, E(A, 1, u))"), Budget()) is None


@pytest.mark.filterwarnings("error")
def test_a_complex_scalar_stays_out_of_a_direction():
    text = "scalar i\nspace u v w\nfield B\nassume i^2 == -1\n"
    document = read(text + "simplify it: i*B(u, v) + i*B(u, w) + B(u, u)")
    assert str(fe.simplify(document["it"])) == "B(u, u) + i*B(u, v + w)"


def test_the_input_is_not_passed_off_as_proved(run):
    slow = "t_derivative(E(A, t, E(B, t, E(C, t, u))), t, 30)"
    with pytest.warns(fe.LimitWarning, match="no form was proved"):
        fe.equivalent_forms(slow, timeout=0.01)
    status, output, errors = run("simplify", "--json", "--timeout", 0.01, "-e", slow)
    assert (status, json.loads(output)["proved"]) == (1, False)
    assert "no form was proved" in " ".join(errors.split())


def test_forms_fit_the_terminal_and_their_json_parses_back(run):
    status, output, _ = run("forms", "-e", ERROR)
    assert (status, max(map(len, output.splitlines())) <= 100) == (0, True)
    rows = [json.loads(line) for line in run("forms", "--json", "-e", ERROR)[1].splitlines()]
    assert max(len(row["result"]) for row in rows) > 100
    assert "".join(output.split()) == "".join("".join(row["result"] for row in rows).split())
    assert [size(parse(row["result"])) for row in rows] == sorted(row["size"] for row in rows)


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_long_numbers_count_towards_the_cut(run, tmp_path, options):
    lets = "".join(f"let x{n + 1} = A(x{n}, x{n})\n" for n in range(17))
    path = tmp_path / "a.flow"
    path.write_text(f"space u\nfield A\nlet x0 = A(1e3999*u)\n{lets}simplify x17\n")
    status, output, errors = run("simplify", *options, path)
    assert (status, len(output) < 2000, "too many to print" in errors) == (1, True, True)
