"""What the releases wrote still loads, and what they offered still works."""

import inspect
import json
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from support import ROOT
from write_samples import keys, methods, parameters

import flowsegg as fe
from flowsegg.cli import main

SAMPLES = Path(__file__).parent / "0.1.0"
SECOND = SAMPLES.parent / "0.2.0"
INTERFACES = {f: json.loads((f / "interface.json").read_text("utf-8")) for f in (SAMPLES, SECOND)}
DOCUMENT = fe.load(SAMPLES / "source.flow")
A, B, t, u = (DOCUMENT[name] for name in "ABtu")


def sample(name, folder=SAMPLES):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


def offered(part):
    """The items of this part of each release's interface."""
    tables = [interface[part] for interface in INTERFACES.values()]
    return [pytest.param(*item, id=item[0]) for table in tables for item in table.items()]


@pytest.fixture(scope="module")
def objects():
    return {
        "result": fe.prove(DOCUMENT["identity"]),
        "counterexample": fe.prove(DOCUMENT["no_order"]).counterexample,
        "scheme": fe.Splitting([(A, 1), (B, 1)]),
        "tableau": fe.RungeKutta([[0]], [1], A),
        "conditions": fe.RungeKutta([[0]], [1], A).order_conditions(2),
        "document": DOCUMENT,
        "term": u,
    }


def test_pickled_terms_of_every_class_are_the_same_terms():
    for text, term in sample("terms").items():
        assert term == fe.parse(text, *DOCUMENT.names.values()), text
    assert sample("others") == [u + fe.O(t**2), fe.t_zero, fe.Verdict.PROVED]


def test_terms_that_0_2_0_pickled_part_by_part_are_the_same_terms():
    stored = (SECOND / "terms.pickle").read_bytes()
    assert b"_assembled" in stored
    assert pickle.loads(stored) == sample("terms")


def test_a_pickled_file_has_the_same_claims():
    document = sample("document")
    assert document.claims == DOCUMENT.claims
    assert document["P"] is DOCUMENT["P"]
    assert fe.prove(document["order"])
    assert fe.simplify(document["bracket"]) == fe.commutator(A, B)(u)


def test_a_pickled_scheme():
    scheme = sample("scheme")
    assert scheme == fe.Splitting([(A, Fraction(1, 2)), (B, 1), (A, 0.5)])
    assert scheme.order() == 2
    assert sample("conditions") == fe.Splitting([(A, DOCUMENT["a"]), (B, 1)]).order_conditions(1)
    assert "a - 1" in str(sample("conditions"))


@pytest.mark.parametrize("name", ["document", "results", "scheme"])
def test_a_pickle_loads_before_flowsegg_is_imported(name):
    program = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    data = (SAMPLES / f"{name}.pickle").read_bytes()
    loaded = subprocess.check_output([sys.executable, "-c", program], input=data, cwd=ROOT)
    assert loaded.decode().strip() == type(sample(name)).__name__


def test_pickled_results_get_their_provisos():
    results = sample("results")
    assert [result.claim for result in results] == DOCUMENT.claims
    assert [result.name for result in results if not result] == ["no_order"]
    assert [result.name for result in results if result.provided] == ["far"]
    for result in results:
        assert type(result) is fe.Result
        assert result.verdict in str(result) and result.as_json() and result.explain()
        assert pickle.loads(pickle.dumps(result)) == result
    assert fe.check_certificate(results[-1].certificate()) == results[-1].claim


def test_a_pickled_refutation_with_a_complex_time_is_withdrawn():
    result = sample("not_real")
    assert (result.verdict, result.counterexample) == ("unknown", None)
    assert "decide it again" in result.reason


def test_a_file_that_0_2_0_pickled():
    document, read = sample("document", SECOND), fe.load(SECOND / "source.flow")
    assert (document.statements, document.names) == (read.statements, read.names)
    assert fe.prove(document["implicit"]).is_expected
    assert fe.simplify(document["resolvent"]) == fe.simplify(read["resolvent"])


def test_results_that_0_2_0_pickled_say_what_they_said():
    results, rows = sample("results", SECOND)
    assert [result.as_json() for result in results] == rows
    assert [result.claim for result in results] == fe.load(SECOND / "source.flow").claims
    for result in results:
        assert type(result) is fe.Result
        assert result.verdict == ("refuted" if result.name.startswith("no_") else "proved")
        assert result.verdict in str(result) and result.verdict in result._repr_latex_()
        assert pickle.loads(pickle.dumps(result)) == result
    named = {result.name: result for result in results}
    assert "uniqueness" in named["cites"].explain()
    assert named["cites"].graph()
    assert fe.prove(named["cites"].claim, lemmas=named["uniqueness"])
    assert fe.check_certificate(named["cites"].certificate()) == named["cites"].claim
    assert [(each.old, each.new) for each in named["no_root"].repairs()] == [("2", "1")]
    assert "Back" in sample("explanation", SECOND)._repr_markdown_()


def test_methods_and_conditions_that_0_2_0_pickled():
    (stored, orders), made = sample("methods", SECOND), methods(fe.load(SECOND / "source.flow"))
    assert stored == made
    assert {name: method.order() for name, method in stored.items()} == orders
    trees, words = sample("conditions", SECOND)
    fresh = made["unknown"].order_conditions(2), made["corrected"].order_conditions(3)
    assert (trees, words) == fresh
    assert (trees.trees, words.words) == (fresh[0].trees, fresh[1].words)
    assert (str(trees), trees._repr_latex_()) == (str(fresh[0]), fresh[0]._repr_latex_())


@pytest.mark.parametrize(
    "path",
    sorted(SAMPLES.parent.glob("*/certificates/*")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_certificates(path, capsys):
    assert main(["check", "--json", str(path)]) == 0
    row = json.loads(capsys.readouterr().out)
    assert row["claim"] == str(fe.load(path.parents[1] / "source.flow")[path.stem])
    assert ("provided" in row) == (path.stem in ("far", "holomorphic"))


@pytest.mark.parametrize("folder", INTERFACES, ids=lambda folder: folder.name)
def test_names_and_members(folder, objects):
    assert set(INTERFACES[folder]["names"]) <= set(fe.__all__) <= set(dir(fe))
    for label, names in INTERFACES[folder]["members"].items():
        assert [name for name in names if not hasattr(objects[label], name)] == []


@pytest.mark.parametrize(("name", "old"), offered("parameters"))
def test_every_old_call_binds_as_it_did(name, old, objects):
    label, _, member = name.rpartition(".")
    function = getattr(objects.get(label, fe), member)
    signature = inspect.signature(function)
    positional = [name for name, kind, _ in old if "POSITIONAL" in kind]
    assert [name for name, *_ in parameters(function)][: len(positional)] == positional
    keywords = {name: None for name, kind, _ in old if kind == "KEYWORD_ONLY"}
    signature.bind(*positional, **keywords)
    needed = [(n, kind) for n, kind, is_optional in old if not is_optional and "VAR" not in kind]
    if all("KEYWORD" in kind for _, kind in needed):
        signature.bind(**dict(needed))


@pytest.mark.parametrize(("command", "flags"), offered("flags"))
def test_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(flags) <= set(words)


@pytest.mark.parametrize(
    ("folder", "command", "wanted"),
    [(folder, *row) for folder, each in INTERFACES.items() for row in each["keys"]],
)
def test_json_keys(folder, command, wanted, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    # A worker must be running before the shortest time limit starts.
    fe.prove(u, u)
    main([*command, "--json"])
    rows = map(json.loads, capsys.readouterr().out.splitlines())
    assert set(wanted) <= set().union(*map(keys, rows))
