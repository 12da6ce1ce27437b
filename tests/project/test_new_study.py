"""A study is one folder and a call of `register`."""

import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import themis_nb as themis
from themis_nb.cli.main import main
from themis_nb.core.study import studies
from themis_nb.files import template_path

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    import toy

    yield themis.register(toy.STUDY)
    del studies()["toy"]


def test_it_gets_a_command_scenarios_figures_sensitivity_and_comparisons(toy, tmp_path, capsys):
    found = themis.run("toy", "FR", toll=2000, policy=["a: 80", "b: 80"])
    assert found.summary.policy.tolist() == ["100", "a", "b", "50", "0"]
    assert (found.confidence, found.summary.cost_masks[0]) == ("firm", 4e7)
    assert "Masks" in [text.get_text() for text in found.plot().legends[0].texts]

    scenario = themis.NamedScenario("more", "toy", "FR", options={"toll": 2000})
    file = themis.save_scenario(scenario, tmp_path / "more.toml")
    assert main(["toy", "--scenario", str(file), "--csv"]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out)).total[0] == pytest.approx(
        found.summary.total[0]
    )

    turn = 4e7 / (0.6 * 10 * found.assess("0").deaths.mean())
    assert themis.sensitivity(found).flips("value_of_life_year").high[0] == pytest.approx(turn)
    compared = themis.compare_scenarios([file, themis.run("toy", "FR")])
    assert compared.summary.deaths[0] == pytest.approx(2 * compared.summary.deaths[1])
    assert themis.evaluate(
        found, effect="life-years", discount=0
    ).summary.icer.max() == pytest.approx(turn)
    assert main("reproduce toy".split()) == 2


@pytest.mark.thorough
def test_it_gets_a_report_and_a_brief_which_a_rerun_keeps(toy, tmp_path):
    assert main([*"report FR --study toy --toll 2000 --brief --out".split(), str(tmp_path)]) == 0
    page = themis.write_report(themis.run("toy", "FR", toll=2000), out=tmp_path)
    assert "masks for 100% of people" in page.read_text() and ">Masks<" in page.read_text()
    assert page.with_name("toy-brief.pdf").exists() and page.with_name("toy-brief.docx").exists()


@pytest.mark.parametrize("study", studies().values(), ids=studies())
def test_a_template_is_an_outline_on_promised_names(study):
    cells = json.loads(Path(template_path(study.template)).read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert len(code.splitlines()) < 100
    assert sum(cell["cell_type"] == "markdown" for cell in cells) >= 5
    assert re.findall(r".*\bimport\b.*", code) == ["import themis_nb as themis"]
    assert {*re.findall(r"themis\.(\w+)", code)} <= {*themis.__all__}
