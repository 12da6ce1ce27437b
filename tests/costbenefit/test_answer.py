"""One question has one answer, and it rests on the shared evidence."""

import io

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import CostBenefitAssumptions as Assume
from themis_nb.cli.main import main
from themis_nb.core import answer
from themis_nb.core.comparison import compare_with
from themis_nb.costbenefit.draws import used_inputs
from themis_nb.costbenefit.model import State
from themis_nb.costbenefit.question import STUDY
from themis_nb.costbenefit.sweep import make_epidemic
from themis_nb.costbenefit.tab import TAB
from themis_nb.costing.costs import Cost
from themis_nb.costing.equations import EQUATIONS, charged
from themis_nb.data.demography import demography

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
FEW = ["DE", "IN", "KE", "PE", "PR", "SG", "US-MI"]


def run(region="DE", draws=30, **options):
    return themis.run("costbenefit", region, draws=draws, jobs=1, **options)


def printed(command, capsys):
    assert main([*command.split(), "--jobs", "1"]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_command_the_function_and_the_analysis_agree(preset, capsys):
    found = run(preset=preset, policy="strict: 6-6-1")
    alone = found.assess("strict").total.mean()
    swept = themis.sweep("DE", preset, draws=30).set_index("policy")
    text = printed(f"sweep DE --preset {preset} --draws 30 --table summary --csv", capsys)
    table = pd.read_csv(io.StringIO(text)).set_index("policy")
    np.testing.assert_allclose(table.total, swept.total[table.index], 1e-12)
    np.testing.assert_allclose(table.filter(regex="^cost_").sum(axis=1), table.total, 1e-12)
    assert alone == pytest.approx(swept.total["6-6-1"], 1e-12)
    assert str(found.advice) == swept.index[0] == found.sensitivity.advice


def test_the_explorer_shows_the_figures_of_its_scenario():
    values = {"start": themis.load_region("DE").start, "first": 6, "second": 6, "third": 1}
    shown = STUDY.analyse(STUDY.question(region="DE", draws=30, **TAB.ask(values)))
    assert answer.figures_of(shown, shown.own[0])
    assert "_swept" not in vars(shown)
    row = run().summary.set_index("policy").loc["6-6-1"]
    assert shown.assess("6-6-1").deaths.mean() == pytest.approx(row.deaths, 1e-12)


def test_a_policy_of_another_window_keeps_its_days():
    weeks = run(draws=0, periods=2, period_days=10).read("6-3")
    expected = themis.cost_policy("DE", {"2020-03-15": 6, "2020-03-25": 3}).total[0]
    assert run(draws=0).assess(weeks).total[0] == pytest.approx(expected, 1e-9)
    with pytest.raises(themis.InputError, match="fewer periods or draws"):
        _ = run(draws=1000, periods=5, period_days=18).summary


def test_a_new_cost_is_declared_once(tmp_path):
    before, cost = (
        themis.sweep("DE").set_index("policy"),
        Cost("cost_long", "Long illness", "health"),
    )
    charged(cost)(lambda n, b, p, a: 2000 * n.cases)
    try:
        after, found = themis.sweep("DE").set_index("policy"), run()
        assert after.total["actual"] == pytest.approx(
            before.total["actual"] + 2000 * before.cases["actual"]
        )
        for table in (after, found.summary, found.draws, themis.sweep_draws("DE", draws=2)):
            assert (table.cost_long > 0).all()
        for figure in (found.plot(), themis.plot(after.reset_index(), "costs")):
            assert "Long illness" in [text.get_text() for text in figure.legends[0].texts]
        np.testing.assert_allclose(found.decision().base_costs, found.summary.total)
        with pytest.raises(themis.InputError, match="would leave out the cost “Long illness”"):
            themis.write_report(found, out=tmp_path)
    finally:
        del EQUATIONS[cost]


def test_figures_show_a_users_column_and_refuse_two_currencies():
    costs = themis.sweep("DE").assign(cost_masks=1e9)
    bars = themis.plot(costs, "costs").axes[0].containers[:6]
    assert sum(bar[0].get_width() for bar in bars) == pytest.approx(costs.total[0] + 1e9)
    for table in (themis.sweep, lambda code: themis.timing(code, "actual", shifts=[0])):
        with pytest.raises(themis.InputError, match="EUR and BRL"):
            themis.plot(pd.concat(map(table, ["DE", "BR"])))


def test_simulate_gives_the_compartments():
    days = themis.simulate("DE", "3-3-3")
    assert {*State._fields} <= {*days}
    np.testing.assert_allclose(
        days.loc[:, "S":"D"].sum(axis=1), themis.load_region("DE").population
    )


@pytest.mark.parametrize(
    ("code", "missed", "later"),
    [
        ("DE", 1.092, 0.128),
        ("GB", 1, 0.24),
        ("US-MI", 1, 0.18),
        ("IN", 9.87, 0.9),
        ("KE", 2.3, 0.18),
    ],
)
def test_the_undercount_and_the_share_who_die_later(code, missed, later):
    epidemic = make_epidemic(code)
    assert round(epidemic.undercount, 3 if missed < 2 else 2) == missed
    assert round(float(epidemic.later_share), 3) == later
    rows = themis.sweep(code).set_index("policy")
    spared = rows.deaths["actual"] - rows.deaths
    np.testing.assert_allclose(rows.later_deaths, epidemic.later_share * spared, atol=1e-6)


def test_a_figure_that_the_user_sets_wins():
    a = Assume(undercount=3, later_share=0.5, gdp_slope=9, policy_share_of_transmission=1)
    ours, plain = make_epidemic("IN", a), make_epidemic("IN", a.replace(shared_evidence=False))
    assert (ours.undercount, ours.later_share, ours.draws.prices.gdp_slope.item()) == (3, 0.5, 9)
    assert (ours.draws.strength == plain.draws.strength).all()
    halved, whole = (
        make_epidemic("IN", Assume(shared_evidence=x)).draws.strength for x in (True, False)
    )
    np.testing.assert_allclose(halved, whole / 2)


@pytest.mark.parametrize("codes", [FEW, pytest.param(None, marks=pytest.mark.thorough)])
def test_the_bounds_hold(codes):
    for place in map(themis.load_region, codes or themis.regions().query("first_wave").code):
        rows = themis.sweep(place, jobs=1).set_index("policy")
        ceiling = place.population * demography(place.country).fatality()
        assert rows.deaths.max() <= 1.1 * ceiling, place.code
        assert rows.later_deaths["actual"] == 0 and (rows.total >= 0).all(), place.code
        real = themis.simulate(place).reproduction_number
        for policy in ("1-1-1", "6-1-1", "6-6-1"):
            R = themis.simulate(place, policy).reproduction_number
            assert (R <= 1.001 * max(7, real.max())).all(), place.code
        assert 4 <= 0.7 * 0.761 * used_inputs(place, Assume())["gdp_slope"].value <= 17, place.code


def test_no_winner_is_named_outside_high_income_regions(capsys):
    assert run("IN").confidence == "none" and run("IN", preset="corrected").confidence == "low"
    for command in ("sweep IN", "optimise IN", "sweep IN --draws 20", "sweep DE --set gdp=30"):
        said = printed(command, capsys)
        assert "No policy is advised" in said and "heapest" not in said
    legend = themis.plot(themis.sweep("IN")).legends[0]
    assert not any("Cheapest" in text.get_text() for text in legend.texts)


def test_fitting_many_keeps_a_file_that_was_edited(tmp_path):
    (mine := tmp_path / "ES.toml").write_text("mine")
    with pytest.raises(themis.InputError, match="force"):
        themis.fit_regions(["DE", "ES"], out=tmp_path)
    assert mine.read_text() == "mine" and not (tmp_path / "DE.toml").exists()


@pytest.mark.thorough
def test_germanys_advice_is_fair():
    found = run(draws=1000)
    assert (str(found.advice), found.confidence) == ("6-5-3", "fair")


@pytest.mark.thorough
def test_a_comparison_names_no_winner_where_confidence_is_none():
    found = compare_with(run("IN"), quick=True)
    ours = found.summary.iloc[0]
    assert (ours.advice, ours.confidence) == ("", "none") and found.aligned.empty
    assert "No policy is advised" in repr(found) and "confirms nothing" in found.shown().notes[-1]


@pytest.mark.thorough
def test_real_deaths_are_near_those_of_the_waves_study():
    ratios = []
    for place in map(themis.load_region, themis.regions().query("first_wave").code):
        if place.reported.deaths >= 200:
            ours, theirs = themis.simulate(place), themis.fit_waves(place).daily
            ratios.append(ours.new_deaths.sum() / theirs.deaths[theirs.date.isin(ours.date)].sum())
    assert np.mean(np.abs(np.log(ratios)) < np.log(1.5)) >= 0.95
