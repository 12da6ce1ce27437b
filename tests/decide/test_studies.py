import io

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb.cli.main import main
from themis_nb.core.comparison import compare_with
from themis_nb.costbenefit.decision import decision_behind, reference_of
from themis_nb.costing.currency import dollars_per_unit
from themis_nb.decide.stance import Stance, Terms
from themis_nb.planner import decision as planner
from themis_nb.qaly import decision as qaly

SURE = themis.CostBenefitAssumptions(value_of_life_year=150_000)


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.setenv("THEMIS_OFFLINE", "1")


def advise(region, a=None, draws=100):
    changes = a.nearest_preset()[1] if a else {}
    return themis.run("costbenefit", region, changes=changes, draws=draws)


@pytest.fixture(scope="module")
def advice():
    return advise("DE", SURE, draws=100)


@pytest.mark.parametrize(
    "changes",
    [
        {"value_of_life_year": 2e6},
        {"deaths_multiplier": 3},
        {"reproduction_floor": 3, "value_of_life_year": 5e4},
        {"policy_share_of_gdp": 0.3},
        {"end_reproduction": 0.6},
    ],
)
def test_a_lever_does_what_the_assumption_does(advice, changes):
    decision = decision_behind(advice)
    swept = themis.sweep("DE", SURE.replace(**changes), draws=100).set_index("policy").total
    np.testing.assert_allclose(decision.costs(changes), swept[[*decision.options]])


def test_a_life_year_worth_nothing_can_still_be_varied(advice):
    free = decision_behind(advise("DE", SURE.replace(value_of_life_year=0), draws=100))
    priced = free.costs({"value_of_life_year": 150_000})
    np.testing.assert_allclose(np.sort(priced), decision_behind(advice).base_costs)


DECISIONS = {
    "costbenefit": lambda: decision_behind(advise("DE", draws=60)),
    "efficacy": lambda: themis.run("efficacy", "SE", changes={"r0": 2.6}, draws=20).decision(),
    "qaly": lambda: themis.run("qaly", "US-MI", draws=60).decision(),
}


@pytest.mark.parametrize("study", DECISIONS)
def test_draws_and_levers_describe_the_same_decision(study):
    decision = DECISIONS[study]()
    drawn = decision.uncertainty()
    np.testing.assert_allclose(drawn.costs.mean(axis=0), decision.base_costs)
    np.testing.assert_allclose(drawn.cost_of(drawn.inputs, 2), drawn.costs[:, 2])
    assert sorted(name for g in drawn.groups.values() for name in g) == sorted(drawn.inputs)
    for lever in decision.levers:
        np.testing.assert_allclose(decision.costs({lever.name: lever.base}), decision.base_costs)
        if lever.linear:
            low, middle, high = (
                decision.costs({lever.name: x}) for x in np.linspace(*lever.ends, 3)
            )
            np.testing.assert_allclose(middle, (low + high) / 2)


@pytest.mark.thorough
def test_the_planner_agrees_with_a_full_search_in_another_world():
    changes = {"lockdown_effect": 0.85}
    decision = themis.run("planner", "DE").decision()
    costs = decision.costs(changes)
    plan = themis.plan_lockdown("DE", themis.PlannerAssumptions(**changes))
    assert decision.options[costs.argmin()] == plan.strategy
    dollars = costs.min() * dollars_per_unit("EUR")
    assert dollars == pytest.approx(plan.summary.objective_usd[1], rel=0.005)


@pytest.mark.thorough
def test_the_planner_prices_the_mean_death_at_the_common_value(advice):
    "Where no age is shielded, the slope of the cost in the value of life is the number of deaths."
    terms = reference_of(advice).terms._replace(lockdown_cut=0)
    cheap, dear = (
        planner.stance_of("DE", terms._replace(value_of_life=value), quick=True).position(
            ["effect"]
        )
        for value in (1e6, 1.01e6)
    )
    assert (dear.cost - cheap.cost) / 1e4 == pytest.approx(
        (cheap.deaths + dear.deaths) / 2, rel=0.02
    )


@pytest.mark.thorough
def test_a_comparison_does_not_depend_on_the_currency(advice, tmp_path):
    region = advice.epidemic.region
    inputs = {
        name: x.model_copy(update={"value": 1000 * x.value, "unit": ""}) if "EUR" in x.unit else x
        for name, x in region.inputs.items()
    }
    path = tmp_path / "own.toml"
    themis.save_region(region.model_copy(update={"inputs": inputs, "currency": "KRW"}), path)
    euros = compare_with(advice, quick=True)
    won = compare_with(advise(path, SURE.replace(value_of_life_year=1.5e8), draws=100), quick=True)
    assert won.summary.advice.equals(euros.summary.advice) and won.currency == "KRW"
    np.testing.assert_allclose(won.summary.cost, 1000 * euros.summary.cost, rtol=1e-3)
    aligned = euros.aligned.query(
        "aligned == 'all' and study == 'planner'"
    )  # the others run for longer
    together = aligned.deaths / advice.assess("actual").deaths.mean()
    assert len(together) and together.between(0.5, 2).all()


def test_the_qaly_study_keeps_its_cautions_here():
    with pytest.raises(themis.InputError, match="no advice to test .* 950 were reported"):
        themis.sensitivity("Alabama", themis.QalyAssumptions(draws=60))
    terms = Terms(5e6, 50_000, 5e6, 0.01, 0.01, 2.5, 5, 5, 0.8, 0.1, 90)
    assert qaly.stance_of(themis.load_region("US-AL"), terms).confidence == "none"


def test_a_study_that_cannot_run_is_left_out(advice, monkeypatch):
    def refuse(_):
        raise themis.InputError("Out of range.")

    stance = Stance("", 90, 0, (), refuse)
    for study in ("planner", "efficacy", "waves"):
        monkeypatch.setattr(f"themis_nb.{study}.decision.stance_of", lambda *_: stance)
    found = compare_with(advice)
    assert found.summary.study.tolist() == ["costbenefit"]
    assert found.cautions[len(advice.cautions)] == "The planner study is left out. Out of range."
    assert "impossible price" in themis.compare_studies("ES", "paper").cautions[-1]


def test_the_command_prints_a_whole_table(capsys):
    options = ["--study", "QALY", "--set", "draws=100", "--csv"]
    assert main(["sensitivity", "michigan", *options, "--table", "two-way"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(table) == 49 and (table.regret >= 0).all() and table.choice.nunique() > 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sensitivity DE --study planer", "Did you mean planner"),
        ("sensitivity DE --study qaly", "not a US state"),
        ("sensitivity DE --input lost_output", "--input goes with"),
        ("sensitivity US-MI --study qaly --set draws=9 --table flips --input wtp", "Unknown input"),
        ("compare DE --value-of-life nan", "zero or more"),
        ("compare DE --value-of-life 1 --set value_of_life_year=1", "not both"),
    ],
)
def test_bad_input_is_refused(command, cause, capsys):
    assert main(command.split()) == 2 and cause in capsys.readouterr().err
