import io

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import InputError, PlannerAssumptions
from themis_nb.cli.main import main
from themis_nb.costing.currency import dollars_per_unit
from themis_nb.costing.evidence import value_of_life
from themis_nb.costing.imputation import part_of
from themis_nb.data.demography import demography, risks_by_age, shipped_table
from themis_nb.data.places import places
from themis_nb.planner.advice import schedule_in_words
from themis_nb.planner.setting import setting_of


@pytest.fixture(scope="module")
def nigeria():
    return themis.plan_lockdown("Nigeria", jobs=1)


def test_germany_from_the_raw_tables():
    people = shipped_table("country_age").loc["DEU"].set_index("age_start").population
    old = people.loc[65:]
    risks = [0.00766, 0.02439, 0.02439, 0.08292, 0.08292, 0.1619, 0.1619, 0.1619]
    setting = setting_of("germany")
    a = setting.assumptions
    assert a.old_share == pytest.approx(old.sum() / people.loc[20:].sum())
    assert a.fatality_old == pytest.approx(np.average(risks, weights=old))
    critical = risks_by_age().p_critical.reindex(old.index, method="ffill")
    assert a.icu_share_old == pytest.approx(np.average(critical, weights=old))
    beds = shipped_table("country_economy").beds_per_1000
    income = demography("DE").income_per_head / demography("US").income_per_head
    assert a.icu_beds_per_adult * people.loc[20:].sum() / people.sum() == pytest.approx(
        30e-5 * beds["DEU"] / beds["USA"] * income
    )
    gdp = setting.dollars(365 * (1 - a.old_share))  # a year's wages of all the young
    assert gdp == pytest.approx(
        themis.load_region("DE").inputs["gdp"].value * dollars_per_unit("EUR")
    )


def test_every_place_has_valid_assumptions_or_a_reason():
    tabled = shipped_table("country_age").index
    for place in places():
        if place.iso3 in tabled:
            assert setting_of(place.code).adults > 0
    with pytest.raises(InputError, match="Monaco has no population table"):
        setting_of("Monaco")


def test_a_region_file_gives_its_population_and_its_countrys_figures(tmp_path):
    themis.save_region(part_of("A city", "DE", 1e6), tmp_path / "city.toml")
    setting = setting_of(tmp_path / "city.toml")
    own, usual = (
        {name: value for name, value in x.assumptions if isinstance(value, float)}
        for x in (setting, setting_of("DE"))
    )
    assert own == pytest.approx(usual, rel=1e-5)
    assert setting.adults == pytest.approx(1e6 * demography("DE").share(20))
    assert any("Germany" in caution for caution in setting.cautions)


def test_a_set_value_wins_even_if_it_is_the_papers():
    setting = setting_of("DE", PlannerAssumptions(fatality_old=0.00845))
    assert setting.assumptions.fatality_old == 0.00845
    assert setting.assumptions.fatality_young == demography("DE").fatality(20, 65)


def test_a_plan_scores_the_same_when_handed_back(nigeria):
    saved = pd.read_csv(io.StringIO(nigeria.schedule.to_csv(index=False)))
    again = themis.evaluate_lockdown("NG", saved).summary
    assert again.objective.tolist() == pytest.approx(nigeria.summary.objective.tolist(), rel=1e-9)
    assert nigeria.schedule.iloc[-1, 1:].tolist() == [0, 0]
    assert len(nigeria.schedule) == np.ceil(nigeria.summary.exit_day[1]) + 1


def test_a_plan_in_dollars_and_people(nigeria):
    people, best = demography("NG"), nigeria.summary.iloc[1]
    region = themis.load_region("NG")
    income = region.inputs["gdp"].value * dollars_per_unit("NGN") / region.population
    daily_wage, adults = income / people.share(20, 65) / 365, region.population * people.share(20)
    assert best.objective_usd == pytest.approx(best.objective * daily_wage * adults)
    assert best.expected_deaths == pytest.approx(best.expected_deaths_pct * adults / 100)


def test_regret_is_the_extra_cost_of_keeping_the_baselines_schedule():
    a = PlannerAssumptions.preset("benchmark")
    row = themis.lockdown_robustness(None, a, variations={"x": {"remote_share": 0}}).iloc[1]
    schedule = themis.plan_lockdown(None, a).schedule
    kept = themis.evaluate_lockdown(None, schedule, a.replace(remote_share=0)).summary.objective[1]
    assert row.regret_pct == pytest.approx(100 * (kept / 75.032 - 1), abs=0.01)


def test_the_horizon_changes_the_count_of_deaths_and_not_the_advice(nigeria):
    whole = themis.evaluate_lockdown("NG", nigeria.schedule)
    short = themis.evaluate_lockdown("NG", nigeria.schedule, PlannerAssumptions(horizon_days=2))
    assert short.strategy == whole.strategy == "mitigation"
    assert schedule_in_words(short) == schedule_in_words(whole)
    assert short.summary.objective[1] == pytest.approx(whole.summary.objective[1])
    assert short.summary.deaths_pct[1] < whole.summary.deaths_pct[1] / 10


@pytest.mark.parametrize(
    ("changes", "strategy"),
    [
        ({"lockdown_effect": 0, "indirect_life_weight": 1}, "no lockdown"),
        ({"max_lockdown_young": 0, "max_lockdown_old": 0}, "no lockdown"),
        ({"initial_recovered": 0.7}, "no lockdown"),
        ({"value_of_life_wages": 0, "working_years_young": 2}, "shielding"),
        ({"value_of_life_wages": 1e6, "indirect_life_weight": 0}, "suppression"),
    ],
)
def test_limiting_cases(changes, strategy):
    assert themis.plan_lockdown(None, PlannerAssumptions(**changes), jobs=1).strategy == strategy


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ((30, 100), "between 0 and 1"),
        ((np.nan, 0), "between 0 and 1"),
        ((0.9, 1), "max_lockdown_young"),
        ([0.1, 0.2, 0.3], "pair"),
        ("strict", "numbers"),
        (pd.DataFrame({"a": [0], "b": [0]}), "columns"),
        (pd.DataFrame({"day": [0, 30], "lockdown_young": 0, "lockdown_old": 1}), "each day"),
    ],
)
def test_bad_schedules(schedule, cause):
    with pytest.raises(InputError, match=cause):
        themis.evaluate_lockdown(None, schedule)


def test_command_line(capsys):
    assert main(["plan", "florida", "--csv", "--set", "iterations=2"]) == 0
    out, err = capsys.readouterr()
    header, *rows = out.splitlines()
    assert header.startswith("scenario,objective,exit_day,output_loss_pct,deaths_pct,covid")
    assert [row.split(",")[0] for row in rows] == ["none", "optimal"]
    assert all(words in err for words in ("did not converge", "Imputed"))
    assert main(["plan", "--set", "solver=grid"]) == 2
    assert main(["plan", "Georgia"]) == 2


def test_a_schedule_of_ones_own_is_read_or_refused():
    text = "short: workers 50%, old 100%; old 100% from day 60"
    found = themis.run("planner", "NG", policy=text, changes={"iterations": 5})
    same = themis.evaluate_lockdown("NG", [(0.5, 1)] * 60 + [(0, 1)]).summary.objective_usd[1]
    assert found.summary.set_index("policy").total_usd["short"] == pytest.approx(same)
    assert found.yardstick.gdp == pytest.approx(
        themis.load_region("NG").inputs["gdp"].value, rel=1e-4
    )  # stored in 4 digits
    for slip in ("workers 50", "old 100% from day 9; none from day 3", "workers 80%", "young 5%"):
        with pytest.raises(InputError):
            found.assess(slip)


def holds_to_the_evidence(code):
    setting, region = setting_of(code), themis.load_region(code)
    a, people = setting.assumptions, demography(region.country, region.population)
    toll = themis.evaluate_lockdown(code, (0, 0)).summary.deaths_pct[0] / 100 * setting.adults
    assert toll <= 2 * region.population * people.fatality(), code
    young, old = (1 - a.old_share) * a.fatality_young, a.old_share * a.fatality_old
    life = a.value_of_life_wages * (young + old / 3) / (young + old)
    in_money = setting.money(365 * life) / setting.adults
    assert in_money == pytest.approx(value_of_life(region), rel=0.02), code
    locked = 0.7 * (1 - a.old_share) + a.old_share
    assert (1 - a.remote_share) * locked / (1 - a.old_share) == pytest.approx(0.112), code
    valuer = region if region.fits else themis.load_region(code[:2])  # a part has its nation's
    income = valuer.inputs["gdp"].value / valuer.population
    assert 2 <= region.inputs["value_of_life_year"].value / income <= 12, code


@pytest.mark.parametrize("code", ["DE", "IN", "KE", "SG", "US-MI"])
def test_the_shared_evidence_holds(code):
    holds_to_the_evidence(code)


@pytest.mark.thorough
def test_the_shared_evidence_holds_in_every_region():
    for code in themis.regions().code:
        holds_to_the_evidence(code)


def test_the_evidences_exact_figures():
    germany, india = setting_of("DE").assumptions, setting_of("IN").assumptions
    figures = germany.crowding_old, germany.lockdown_effect, india.lockdown_effect
    assert [round(x, 4) for x in figures] == [2.7623, 0.7436, 0.5966]
    assert round(germany.value_of_life_wages, 2) == 40.02
    assert round(themis.load_region("US-MI").inputs["gdp"].value / 1e9, 2) == 531.43


def kills_more(plan):
    return "kills_more" in [caution.kind for caution in plan.cautions]


@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
def test_the_optimum_kills_no_more_than_doing_nothing_or_says_so():
    mild = themis.PlannerAssumptions.preset("corrected", transmission_rate=0.05)
    alike = themis.plan_lockdown("DE", mild)
    assert alike.summary.deaths_pct[1] <= 1.001 * alike.summary.deaths_pct[0]
    unequal = themis.plan_lockdown("DE", mild.replace(indirect_life_weight=0))
    assert kills_more(unequal) and not kills_more(alike)
    causes = unequal.summary.covid_deaths_pct + unequal.summary.lockdown_deaths_pct
    assert causes.tolist() == pytest.approx(unequal.summary.deaths_pct.tolist())
