"""Every example in the manual and in the docstrings runs, with the output shown."""

import doctest
import importlib
import pkgutil
import re
import shlex

import pytest
from support import ROOT, decide

import flowsegg
from flowsegg.cli import main
from flowsegg.language.reading import read

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
MODULES = [m.name for m in pkgutil.walk_packages(flowsegg.__path__, "flowsegg.")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


def pages_with(language):
    return [page for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("pycon"))
def test_python_examples(page):
    names = {name: getattr(flowsegg, name) for name in flowsegg.__all__}
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), names, page, page, 0
    )
    failed, tried = doctest.DocTestRunner().run(test)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("page", pages_with("flow"))
def test_flow_examples(page):
    for block in blocks(page, "flow"):
        document = read(block, page)
        assert document.statements
        for claim in document.claims:
            assert decide(claim).verdict == (
                "refuted" if claim.name[:3] == "no_" else claim.expected
            )
        for task in document.simplifications:
            assert flowsegg.prove(flowsegg.simplify(task), task.expr, assume=task.assumptions)


@pytest.mark.parametrize("page", pages_with("console"))
def test_commands(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "flow"):
        if name := re.match(r"# (\w+\.flow)\n", block):
            (tmp_path / name[1]).write_text(block, "utf-8")
    for block in blocks(page, "console"):
        for example in re.split(r"^\$ flowsegg ", block, flags=re.M)[1:]:
            command, _, shown = example.partition("\n")
            main(shlex.split(command))
            assert "".join(capsys.readouterr()).rstrip() == shown.rstrip()


def prose(path):
    return re.sub(r"^```.*?^```|`[^`]*`", "", path.read_text("utf-8"), flags=re.M | re.S)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("path", PAGES.values(), ids=PAGES)
def test_links_lead_somewhere(path):
    for name, anchor in re.findall(r"\]\((?=[.#\w/-]+\))([\w./-]*)#?([\w-]*)\)", prose(path)):
        # [A, B](u) is no link.
        if "." in name or anchor:
            target = path.parent / name if name else path
            assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


def test_the_source_and_the_examples_name_pages_that_exist():
    files = [*ROOT.glob("flowsegg/**/*.py"), *ROOT.glob("rewrites/*.*"), *ROOT.glob("examples/*.*")]
    named = {page for f in files for page in re.findall(r"docs/(\S+\.md)", f.read_text("utf-8"))}
    assert named and named <= PAGES.keys()


def test_the_readme_lists_every_page():
    manual = PAGES["README.md"].read_text("utf-8").partition("## Manual")[2]
    assert sorted(["README.md", *re.findall(r"docs/(\S+\.md)", manual)]) == sorted(PAGES)


def test_the_yardstick_stays_in_the_benchmarks():
    with_unit = [page for page, path in PAGES.items() if re.search(r"\d Y\b", prose(path))]
    assert with_unit == ["benchmarks.md"]


def test_docstrings():
    modules = [importlib.import_module(name) for name in MODULES if "__main__" not in name]
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 50


def test_the_manual_names_every_export():
    words = set(re.findall(r"\w+", "".join(path.read_text("utf-8") for path in PAGES.values())))
    assert set(flowsegg.__all__) <= words
