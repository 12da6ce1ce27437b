"""The model against fixed figures, a plain version of itself, and common sense."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import themis_nb as themis
from tests.references import outbreak as reference
from themis_nb import OutbreakAssumptions, Pathogen, Rule, cost_rules, search_rules
from themis_nb.outbreak.costs import COSTS, outcomes
from themis_nb.outbreak.ensemble import from_alarm, run
from themis_nb.outbreak.rules import all_rules
from themis_nb.outbreak.search import candidates, rank, search
from themis_nb.outbreak.setting import setting_of

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
GERMANY = OutbreakAssumptions(
    price_year="file",
    draws=0,
    population=82_667_685,
    beds_per_1000=7.8,
    policy_effect=0.5,
    value_of_life_year=158_448,
    gdp=3.861e12,
    ward_day_cost=162.65,
    icu_day_cost=795,
    adults=72_520_000,
    depression_rise=0.067,
    ptsd_rise_patients=0.067,
    depression_cost=4000,
    ptsd_cost=40_000,
    labour_force=43_356_000,
    unemployment_slope=1.367,
    unemployment_cost=77_510,
)
STRICT = "strict: low 1, high 6, schools, trigger 30, start high, end full"
PRESETS = themis.pathogens().pathogen.tolist()[:-1]  # all but the one of a single season
CENTRAL, FEW = OutbreakAssumptions(draws=0), OutbreakAssumptions(draws=16)


def test_germany_at_central_values():
    s = from_alarm(setting_of("DE", "covid-2020", GERMANY))
    assert (round(s.worlds["rho"][0], 4), s.first_day) == (7.9838, -29)
    table = cost_rules("DE", STRICT, "covid-2020", GERMANY).set_index("rule")
    people = table[["deaths", "overflow_deaths", "peak_beds"]].round()
    assert people.loc["none"].tolist() == [734_830, 180_143, 475_995]
    assert people.loc["strict"].tolist() == [266_308, 0, 47_479]
    money = (table[["total", *COSTS]] / 1e9).round(2).T
    assert money["none"][["total", "cost_later", "cost_illness"]].tolist() == [
        1415.71,
        60.51,
        64.41,
    ]
    parts = ["total", "cost_gdp", "cost_schooling", "cost_mental"]
    assert money["strict"][parts].tolist() == [1047.20, 208.65, 142.32, 9.24]


KENYA = OutbreakAssumptions(
    draws=0,
    population=57_532_493,
    ward_beds=25_000,
    ward_occupied=5000,
    icu_beds=200,
    icu_occupied=0,
    ward_day_cost=1460.97,
    icu_day_cost=4110.46,
)


@pytest.mark.parametrize(
    "stock, reach, deaths, peak",
    [(0, 0, 156_043, 11_906), (5e5, 0, 141_101, 13_165), (5e5, 0.5, 146_608, 13_303)],
)
def test_counted_beds_and_antivirals(stock, reach, deaths, peak):
    a = KENYA.replace(antiviral_stock=stock, antiviral_reach=reach)
    rule = "R: low 1, high 4, trigger 30, end full"
    table = cost_rules("KE", rule, "h5n1-planning", a).set_index("rule")
    found = table.loc["R", ["deaths", "peak_beds", "courses"]].tolist()
    assert found == pytest.approx([deaths, peak, stock], rel=5e-4)
    if not stock:
        found = table.loc["none", ["deaths", "hospital_days", "cost_hospital"]].tolist()
        assert found == pytest.approx([413_640, 9_487_395, 10.172e9], rel=5e-4)


def test_only_care_that_is_given_is_billed_and_antivirals_are_for_influenza():
    assert cost_rules("DE", "none", None, CENTRAL.replace(beds=0)).cost_hospital[0] == 0
    tolls = [
        cost_rules("DE", "none", None, CENTRAL.replace(**more)).deaths[0]
        for more in (
            {},
            {"antiviral_stock": 1e7},
            {"antiviral_stock": 1e7, "antivirals_work": True},
        )
    ]
    assert tolls[0] == tolls[1] > tolls[2]


def test_a_season_of_influenza():
    row = cost_rules("US", "none", "flu-seasonal", CENTRAL.replace(population=341_784_857)).iloc[0]
    assert [row.admissions, row.deaths] == pytest.approx([475_313, 36_061], rel=5e-4)
    assert row.later_deaths == 0


def test_several_measures_run_together():
    two = ["air: cut 50% costing 0.1", "masks: cut 20% costing 0.3"]
    together, as_one = (
        cost_rules("DE", "level 0, measure", "flu-1918", CENTRAL, measure=measure).total
        for measure in (two, "cut 60% costing 0.4")
    )
    np.testing.assert_allclose(together, as_one)


def test_a_measure_of_ones_own():
    rule, measure = "level 0, measure, end 433", "cut 20% costing 0.5"
    own = cost_rules("DE", rule, "covid-2020", GERMANY, measure=measure).iloc[0]
    assert round(own.deaths) == 622_443
    assert own.cost_own == pytest.approx(0.5 * 433 * 82_667_685)


def test_a_measure_at_school_can_stand_for_closing_schools():
    rules = ["shut: level 0, schools, end 200", "cut: level 0, measure, end 200"]
    table = cost_rules("KE", rules, "flu-2009", CENTRAL, measure="cut 75% at school costing 0")
    deaths = table.set_index("rule").deaths
    assert deaths["shut"] == pytest.approx(deaths["cut"]) and deaths["shut"] < deaths["none"]


def test_the_final_size():
    bare = dict(caution_effect=0, overflow_fatality=1, immunity_days="inf", vaccine_day="never")
    s = from_alarm(setting_of("DE", "covid-2020", GERMANY.replace(imported_risk=1e-9, **bare)))
    alpha = run(s, [Rule()])["J"][0, 0] / s.setting.shares
    K = s.worlds["sigma"].T * s.setting.contacts.sum(axis=0)
    np.testing.assert_allclose(alpha, -np.expm1(-2.87 / s.worlds["rho"] * (K @ alpha)), atol=1e-5)
    assert round(alpha @ s.setting.shares, 4) == 0.8721


@settings(max_examples=12)
@given(
    st.sampled_from(["DE", "NG", "US-TX"]), st.sampled_from(PRESETS), st.sampled_from(all_rules())
)
def test_against_plain_numpy(region, pathogen, rule):
    setting = setting_of(region, pathogen, CENTRAL)
    ours = outcomes(from_alarm(setting), [rule])
    for name, expected in reference.simulate(setting, rule).items():
        assert ours[name].item() == pytest.approx(expected, rel=1e-6)


def test_a_run_does_not_depend_on_its_neighbours():
    s = from_alarm(setting_of("IN", "flu-1918", FEW.replace(draws=50, immune_share=0.2)))
    rules = [*all_rules()[::40], Rule.parse("level 3 from day 9")]
    together = outcomes(replace(s, jobs=2), rules)["total"]
    for rule, draw in ((0, 0), (7, 49), (len(rules) - 1, 31)):
        alone = outcomes(s.only([draw]), [rules[rule]])["total"]
        assert together[rule, draw] == pytest.approx(alone.item(), rel=1e-12)


def test_dated_levels_can_spell_out_a_steady_rule():
    rules = ["a: level 4, schools, end 90", "b: level 4 schools from day 0, level 0 from day 90"]
    totals = cost_rules("BR", rules, "covid-delta", FEW).set_index("rule").total
    assert totals["a"] == pytest.approx(totals["b"]) != totals["none"]


def test_the_details_add_up_to_the_summary():
    summary = cost_rules("KE", STRICT, "flu-1918", FEW).set_index("rule").sort_index()
    ages, draws = (
        themis.outbreak_details("KE", t, STRICT, "flu-1918", FEW) for t in ("ages", "draws")
    )
    columns = ["deaths", "life_years", *COSTS, "total"]
    np.testing.assert_allclose(ages.groupby("rule")[columns].sum(), summary[columns])
    np.testing.assert_allclose(draws.groupby("rule")[columns].mean(), summary[columns])
    assert {*ages.ages[ages.cost_schooling > 0]} == {"5-19"}
    curves = themis.outbreak_details("KE", "curves", STRICT, "flu-1918", CENTRAL).groupby("rule")
    central = cost_rules("KE", STRICT, "flu-1918", CENTRAL).set_index("rule").sort_index()
    np.testing.assert_allclose(curves.infections.sum(), central.infections)
    np.testing.assert_allclose(curves.beds_needed.max(), central.peak_beds)


def test_a_part_of_a_region_is_the_region_in_small():
    whole = cost_rules("FR", STRICT, assumptions=CENTRAL)
    tenth = CENTRAL.replace(population=whole.attrs["population"] / 10)
    part = cost_rules("FR", STRICT, assumptions=tenth)
    np.testing.assert_allclose(10 * part[["deaths", "total"]], whole[["deaths", "total"]])


@pytest.mark.parametrize(
    "change, direction",
    [
        ({"beds": 0}, 1),
        ({"beds": 1}, -1),
        ({"r0": 4}, 1),
        ({"caution_effect": 0.4}, -1),
        ({"immune_share": 0.3}, -1),
        ({"unprompted_share": 0.5}, -1),
        ({"vaccine_day": 10}, -1),
        ({"overflow_fatality": 1}, -1),
    ],
)
def test_deaths_move_the_right_way(change, direction):
    base, moved = (
        cost_rules("DE", "none", assumptions=a).deaths[0]
        for a in (CENTRAL, CENTRAL.replace(**change))
    )
    assert np.sign(moved - base) == direction


def test_vaccinating_the_young_first_costs_lives():
    old, young = (
        cost_rules("DE", STRICT, assumptions=CENTRAL.replace(vaccine_order=order)).deaths[0]
        for order in (None, "0-4, 5-19, 20-49")
    )
    assert young > old


def test_nobody_dies_twice():
    worst = Pathogen(like="sars-2003", r0=30, generation_days=1, fatality=0.9, flat=True)
    table = cost_rules("DE", STRICT, worst, FEW.replace(beds=0, overflow_fatality=20))
    assert (table.deaths_high <= table.attrs["population"]).all() and table.deaths.min() > 5e7
    assert table.attrs["cautions"][0].kind == "very_deadly"


def test_a_harmless_pathogen_gets_no_measures():
    table = search_rules("DE", Pathogen(like="covid-2020", fatality=0, symptomatic=0), FEW)
    assert table.rule[0] == "none" and table.total[0] == 0 and table.deaths.max() == 0


def test_a_small_place_has_no_trigger_that_chance_would_pull():
    s = from_alarm(setting_of("DE", None, FEW.replace(population=20_000)))
    assert {rule.trigger for rule in candidates(s)} == {None, 100, 300}
    assert "small_place" in [caution.kind for caution in s.all_cautions]


def test_an_impossible_price_withholds_the_advice():
    table = cost_rules("DE", STRICT, assumptions=CENTRAL.replace(gdp=3.861))
    assert table.attrs["advice"] is None and table.attrs["cautions"][0].kind == "impossible"


def test_the_search_for_germany_and_covid():
    table = search_rules("DE", "covid-2020", GERMANY.replace(draws=256))
    best, none = table.iloc[0], table.set_index("rule").loc["none"]
    rule = Rule.parse(best.rule)
    assert (rule.low, rule.end) == (1, "half") and rule.high >= 4 and not rule.schools
    assert [round(100 * x.total / 3.861e12) for x in (none, best)] == [39, 23]
    assert best.regret == table.regret.min() and best.p_beats_none > 0.9
    assert table.school_days.max() >= 14


@pytest.mark.thorough
def test_two_stages_find_what_brute_force_does():
    s = from_alarm(setting_of("IN", "covid-2020", OutbreakAssumptions(draws=128)))
    assert search(s).totals.min() < 1.002 * rank(s, all_rules()).totals.min()


@pytest.mark.thorough
def test_the_value_of_preparing():
    a = GERMANY.replace(draws=32, yearly_chance=0.02)
    table = themis.value_of_preparing("DE", "covid-2020", a)
    beds, sooner, later, vaccine, faster = table.share_of_gdp
    assert -0.03 < later < 0 <= min(beds, sooner) <= max(beds, sooner) < faster < vaccine < 0.03
    assert table.worth_with_no_measures[0] > 10 * table.worth[0]
    np.testing.assert_allclose(table.worth_per_year, 0.02 * table.worth)


@pytest.mark.thorough
def test_every_region():
    "A spread of mild and strict rules stands for the search."
    rules = [*all_rules()[1:5], *all_rules()[49:89:5], *all_rules()[100::150]]
    for code in themis.regions().code:
        flu = from_alarm(setting_of(code, "flu-2009", FEW))
        assert rank(flu, rules).rules[0].high <= 1, code
        assert not any(caution.grave for caution in flu.all_cautions), code
        covid = rank(flu.changed("covid-2020", value_of_life_year=0), rules)
        assert covid.rules[0].idle and np.isfinite(covid.totals).all(), code
        assert 5e-4 < covid.mean("deaths", Rule()) / flu.setting.population < 0.03, code
