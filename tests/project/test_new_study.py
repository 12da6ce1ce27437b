"""A study is one registry entry, one folder and one template."""

import json
import re
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import themis_nb
from themis_nb.cli.main import main
from themis_nb.files import template_path
from themis_nb.studies import STUDIES, Study

FOLDER = """
import numpy as np
from pydantic import Field
from themis_nb.core.assumptions import Assumptions
from themis_nb.decide.decision import Decision, value_lever

class ToyAssumptions(Assumptions):
    life: float = Field(5, description="Value of a life")

def decision_of(region, assumptions, seed, jobs):
    life = ToyAssumptions.resolve(assumptions).life
    costs = lambda changes: np.array([0, 400]) + changes.get("life", life) * np.array([100, 40])
    return Decision(["wait", "act"], "USD", [value_lever("life", "Life", life, "USD")], costs, None)
"""
TEMPLATE = [
    new_code_cell(
        'region, preset, changes, seed, jobs = "DE", "default", {}, 0, None',
        metadata={"tags": ["parameters"]},
    ),
    new_markdown_cell("## Assumptions"),
    new_code_cell(
        "import themis_nb, toy\n"
        "themis_nb.Report(toy.ToyAssumptions.preset(preset, **changes)).assumptions()"
    ),
]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/__init__.py").write_text(FOLDER)
    nbformat.write(new_notebook(cells=TEMPLATE), template := tmp_path / "toy.ipynb")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    import toy

    study = Study("toy", "Act?", lambda: toy.ToyAssumptions, template, decision=toy.decision_of)
    monkeypatch.setitem(STUDIES, "toy", study)


def test_a_new_study_gets_the_shared_commands(toy, tmp_path, capsys):
    assert main("assumptions toy --csv".split()) == 0
    assert "life,5" in capsys.readouterr().out
    assert main("sensitivity FR --study toy --table flips --csv".split()) == 0
    assert "6.66666" in capsys.readouterr().out  # 400 / (100 - 40)
    assert main([*"report FR --study toy --set life=9 --out".split(), str(tmp_path)]) == 0
    assert "life=9" in (tmp_path / "FR/toy.html").read_text()
    assert main("reproduce toy".split()) == 2


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_a_template_is_an_outline_on_promised_names(study):
    cells = json.loads(Path(template_path(study.template)).read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert len(code.splitlines()) < 100
    assert sum(cell["cell_type"] == "markdown" for cell in cells) >= 5
    assert re.findall(r".*\bimport\b.*", code) == ["import themis_nb as themis"]
    assert {*re.findall(r"themis\.(\w+)", code)} <= {*themis_nb.__all__}
