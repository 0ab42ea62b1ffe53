"""Runs the example notebooks. `python tests/manual/test_notebooks.py [NOTEBOOK…]` stores fresh
outputs in them.
"""

import ast
import base64
import io
import json
import os
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pytest

from flowsegg.terms import Expr

NOTEBOOKS = sorted((Path(__file__).parent.parent.parent / "examples").glob("*.ipynb"))
RICH_FORMS = {
    "text/latex": "_repr_latex_",
    "text/markdown": "_repr_markdown_",
    "text/html": "_repr_html_",
    "image/svg+xml": "_repr_svg_",
}


def figures():
    """The open figures as PNG. They are closed, as a notebook closes them after each cell."""
    pyplot, pictures = sys.modules.get("matplotlib.pyplot"), []
    for number in pyplot.get_fignums() if pyplot else ():
        pyplot.figure(number).savefig(picture := io.BytesIO(), format="png", dpi=80)
        pyplot.close(number)
        pictures.append(picture.getvalue())
    return pictures


def run(path, notebook):
    """Each code cell, with what it prints, the value of its last line, and what it plots."""
    os.environ["MPLBACKEND"] = "agg"
    names = {"__name__": "__main__"}
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    for number, cell in enumerate(cells, 1):
        module, place = ast.parse("".join(cell["source"])), f"{path.name}, cell {number}"
        last = module.body.pop() if module.body and isinstance(module.body[-1], ast.Expr) else None
        with chdir(path.parent), redirect_stdout(io.StringIO()) as printed:
            exec(compile(module, place, "exec"), names)
            value = last and eval(compile(ast.Expression(last.value), place, "eval"), names)
        yield cell, printed.getvalue(), value, figures()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebook_gives_its_stored_results(path):
    for cell, printed, value, pictures in run(path, json.loads(path.read_text("utf-8"))):
        outputs = {output["output_type"]: output for output in cell["outputs"]}
        assert "error" not in outputs
        assert ("stream" in outputs) == bool(printed)
        assert ("execute_result" in outputs) == (value is not None)
        assert ("display_data" in outputs) == bool(pictures)
        if isinstance(value, Expr | int | dict):
            assert "".join(outputs["execute_result"]["data"]["text/plain"]) == repr(value)


def test_the_examples_of_the_paper_are_there():
    assert {"lie_trotter", "elementary_differentials"} <= {path.stem for path in NOTEBOOKS}


def store_outputs(path):
    notebook = json.loads(path.read_text("utf-8"))
    for count, (cell, printed, value, pictures) in enumerate(run(path, notebook), 1):
        cell.update(execution_count=count, outputs=[])
        if printed:
            lines = printed.splitlines(keepends=True)
            cell["outputs"].append({"output_type": "stream", "name": "stdout", "text": lines})
        if value is not None:
            forms = {kind: getattr(value, m, lambda: None)() for kind, m in RICH_FORMS.items()}
            data = {kind: form for kind, form in forms.items() if form}
            data["text/plain"] = repr(value)
            result = {"output_type": "execute_result", "execution_count": count, "metadata": {}}
            cell["outputs"].append(result | {"data": data})
        for picture in pictures:
            data = {"image/png": base64.b64encode(picture).decode(), "text/plain": "<Figure>"}
            cell["outputs"].append({"output_type": "display_data", "metadata": {}, "data": data})
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", "utf-8")


if __name__ == "__main__":
    for path in [Path(name).resolve() for name in sys.argv[1:]] or NOTEBOOKS:
        store_outputs(path)
