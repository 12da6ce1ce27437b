"""For one scenario, every way of asking gives the same figures."""

import html
import io
import re
from pathlib import Path

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb.cli.main import main
from themis_nb.core.study import find_study, studies
from themis_nb.plots.words import count, money

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
MODEL = {"model": Path(__file__).parents[1] / "formats/model_1.toml", "start": "2027-01-01"}
ASKED = {
    "costbenefit": ("DE", "6-6-1", {}, {"draws": 30}),
    "planner": ("DE", "workers 30%, old 50%", {"iterations": 20}, {}),
    "efficacy": ("SE", "MT/T/-", {"r0": 2.5}, {"draws": 10}),
    "qaly": ("US-MI", "3x45-1x77", {}, {"draws": 50}),
    "waves": ("GB", "earlier 7", {}, {"draws": 30}),
    "outbreak": ("PT", "level 3, end 90", {}, {"draws": 8, "pathogen": "flu-1918"}),
    "prepare": (
        "KE",
        "level 3, end 90",
        {},
        {"draws": 16, "pathogen": "flu-1918", "option": "beds 0"},
    ),
    "custom": ("DE", "level 1 from day 1", {}, {"draws": 24, **MODEL}),
}
LEADING = "policy role deaths life_years total total_low total_high p_best regret currency".split()
CODES = r"--[a-z]|\b[a-z]+_[a-z_]+\b|\bNPI|\d\.\d{5}|\de[-+]\d|\bnan\b"


@pytest.fixture(scope="module", params=ASKED)
def asked(request):
    region, policy, changes, options = ASKED[request.param]
    policies = {"mine": policy, "again": policy}
    changes = changes | {"value_of_life_year": 150_000 if request.param != "efficacy" else 1.5e6}
    scenario = themis.NamedScenario(
        "a", request.param, region, changes=changes, options=options, policies=policies
    )
    return scenario, themis.run(scenario, jobs=1)


def test_the_two_tables_have_one_shape(asked):
    summary, draws = asked[1].summary, asked[1].draws
    parts = [*summary.filter(regex="^cost_")]
    assert [*summary] == [*LEADING, *parts, "total_usd", "usd_per_head", "share_of_gdp"]
    assert [*draws][: 5 + len(parts)] == ["policy", "draw", "deaths", "life_years", "total", *parts]
    assert np.allclose(draws[parts].sum(axis=1), draws.total) and summary.attrs["basis"]
    by_policy = draws.groupby("policy", sort=False).total
    assert np.allclose(by_policy.mean(), summary.total) and summary.total.is_monotonic_increasing
    low = by_policy.quantile(0.05) if len(draws) >= 20 * len(summary) else np.nan
    assert np.allclose(low, summary.total_low, equal_nan=True)
    assert summary.role[0].startswith("advice") and summary.role.str.contains("baseline").sum() == 1
    assert {"mine", "again"} <= {*summary.policy} and summary.policy.is_unique


def test_a_policy_that_is_printed_is_accepted_and_costs_the_same_alone(asked):
    scenario, found = asked
    alone = find_study(scenario.study).analyse(found.question.replace(policy=None))
    texts = found.table("choices").set_index("policy").text
    for choice in found.featured:
        drawn = found.draws.query("policy == @choice.name or policy == @choice.label")
        assert np.allclose(alone.assess(texts[str(choice)]).total, drawn.total, rtol=1e-9)


def test_the_command_the_comparison_and_sensitivity_agree(asked, tmp_path, capsys):
    scenario, found = asked
    file, study = themis.save_scenario(scenario, tmp_path / "a.toml"), find_study(scenario.study)
    words = [*(study.command or study.name).split(), "--scenario", str(file), "--jobs", "1"]
    assert main([*words, "--table", "summary", "--csv"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert np.allclose(printed[["deaths", "total"]], found.summary[["deaths", "total"]], rtol=1e-12)
    row = themis.compare_scenarios([found, scenario.replace(name="b")], jobs=1).summary.iloc[1]
    assert (row.advice, row.confidence) == (str(found.advice), found.confidence)
    assert row.total == pytest.approx(found.summary.total[0]) and row.total_change == 0
    names = themis.sensitivity(found).advice.split(" = ")
    assert str(found.advice) in names or found.advice.label in names


def test_an_evaluation_keeps_the_studys_own_differences(asked):
    found = asked[1]
    lives = found.summary[[cost.column for cost in found.costs if cost.bearer == "life"]].sum(
        axis=1
    )
    table = themis.evaluate(found, effect="life-years", discount=0).summary.set_index("policy")
    table, own = table.loc[found.summary.policy], found.summary
    assert np.allclose(table.cost, own.total - lives) and np.allclose(table.effect, own.life_years)
    if np.allclose(lives, found.value_of_life_year * own.life_years, rtol=1e-4):
        base = own.total[own.role.str.contains("baseline")].item()
        assert np.allclose(table.net_benefit, base - own.total, atol=1e-4 * own.total.max())
    else:  # these discount their years, or price illness too
        assert found.study.name in ("qaly", "efficacy", "outbreak", "prepare")
    deaths = found.draws.deaths + found.draws.get("later_deaths", 0)
    counted = themis.evaluate(found, effect="deaths", perspective="health").summary
    assert (
        counted.effect.mean() == pytest.approx(deaths.mean())
        and counted.cost.sum() < table.cost.sum()
    )


@pytest.mark.thorough
def test_the_report_its_workbook_and_its_brief_agree(asked, tmp_path):
    found = asked[1]
    page = themis.write_report(found, out=tmp_path, brief=True)
    kept = pd.read_csv(page.with_name(f"{page.stem}-summary.csv"))
    assert np.allclose(kept[["deaths", "total"]], found.summary[["deaths", "total"]], rtol=1e-12)
    sheet = openpyxl.load_workbook(page.with_suffix(".xlsx")).worksheets[0]
    numbers = [cell.value for row in sheet for cell in row if cell.data_type == "n" and cell.value]
    assert np.isclose(numbers, found.summary.total[0]).any() and sheet.freeze_panes

    first = page.read_text().partition("<body>")[2].partition('<nav class="contents">')[0]
    first = html.unescape(re.sub("<[^>]+>", " ", first))
    brief = docx.Document(page.with_name(f"{page.stem}-brief.docx"))
    cells = [cell.text for table in brief.tables for row in table.rows for cell in row.cells]
    said = " ".join([*(paragraph.text for paragraph in brief.paragraphs), *cells])
    for text in (first, said):
        assert count(found.summary.deaths[0]) in text and found.answer in text
        assert money(found.summary.total[0], found.currency) in text
        assert f"Confidence: {found.confidence}" in text and not re.search(CODES, text)
    assert len(first.partition("In place of our usual")[0].split()) < 120, " ".join(first.split())
    assert all(cost.label in said for cost in found.costs if found.summary[cost.column][0])


def test_every_study_is_asked():
    assert {*studies()} == {*ASKED}
