"""What version 0.1.0 wrote still loads, and what it offered still works."""

import inspect
import json
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from support import ROOT
from write_samples import keys, parameters

import flowsegg as fe
from flowsegg.cli import main

SAMPLES = Path(__file__).parent / "0.1.0"
INTERFACE = json.loads((SAMPLES / "interface.json").read_text("utf-8"))
DOCUMENT = fe.load(SAMPLES / "source.flow")
A, B, t, u = (DOCUMENT[name] for name in "ABtu")


def sample(name):
    return pickle.loads((SAMPLES / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def objects():
    return {
        "result": fe.prove(DOCUMENT["identity"]),
        "counterexample": fe.prove(DOCUMENT["no_order"]).counterexample,
        "scheme": fe.Splitting([(A, 1), (B, 1)]),
        "document": DOCUMENT,
        "term": u,
    }


def test_pickled_terms_of_every_class_are_the_same_terms():
    for text, term in sample("terms").items():
        assert term == fe.parse(text, *DOCUMENT.names.values()), text
    assert sample("others") == [u + fe.O(t**2), fe.t_zero, fe.Verdict.PROVED]


def test_terms_that_0_2_0_pickled_part_by_part_are_the_same_terms():
    stored = (SAMPLES.parent / "0.2.0" / "terms.pickle").read_bytes()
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


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("certificates/*")), ids=lambda path: path.stem)
def test_certificates(path, capsys):
    assert main(["check", "--json", str(path)]) == 0
    row = json.loads(capsys.readouterr().out)
    assert row["claim"] == str(DOCUMENT[path.stem])
    assert ("provided" in row) == (path.stem == "far")


def test_names_and_members(objects):
    assert set(INTERFACE["names"]) <= set(fe.__all__) <= set(dir(fe))
    for label, names in INTERFACE["members"].items():
        assert [name for name in names if not hasattr(objects[label], name)] == []


@pytest.mark.parametrize("name", INTERFACE["parameters"])
def test_every_old_call_binds_as_it_did(name, objects):
    label, _, member = name.rpartition(".")
    function = getattr(objects.get(label, fe), member)
    old, signature = INTERFACE["parameters"][name], inspect.signature(function)
    positional = [name for name, kind, _ in old if "POSITIONAL" in kind]
    assert [name for name, *_ in parameters(function)][: len(positional)] == positional
    keywords = {name: None for name, kind, _ in old if kind == "KEYWORD_ONLY"}
    signature.bind(*positional, **keywords)
    needed = [(n, kind) for n, kind, is_optional in old if not is_optional and "VAR" not in kind]
    if all("KEYWORD" in kind for _, kind in needed):
        signature.bind(**dict(needed))


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.replace(",", " ").split()
    assert set(INTERFACE["flags"][command]) <= set(words)


@pytest.mark.parametrize(("command", "wanted"), INTERFACE["keys"])
def test_json_keys(command, wanted, capsys, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    # A worker must be running before the shortest time limit starts.
    fe.prove(u, u)
    main([*command, "--json"])
    rows = map(json.loads, capsys.readouterr().out.splitlines())
    assert set(wanted) <= set().union(*map(keys, rows))
