"""What a sceptical epidemiologist would try first, in every region."""

import dataclasses
import datetime as dt
import re

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import CostBenefitAssumptions as Assumptions
from themis_nb.costbenefit.draws import random_draws
from themis_nb.costbenefit.epidemic import Epidemic
from themis_nb.costbenefit.sweep import all_outcomes, make_epidemic
from themis_nb.costbenefit.window import make_window
from themis_nb.data.demography import demography
from themis_nb.data.region_files import region_text
from themis_nb.errors import of_kind

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
FEW = ["DE", "IT", "KE", "YE", "SE", "SG", "US-TX"]
HEALTH = "value_of_life_year ward_day_cost icu_day_cost ventilator_day_cost ptsd_cost sick_days"


@pytest.fixture(params=["few", pytest.param("all", marks=pytest.mark.thorough)])
def places(request):
    codes = FEW if request.param == "few" else themis.regions().query("first_wave").code
    return [*map(themis.load_region, codes)]


def test_a_harmless_disease_needs_no_measures(places):
    harmless = Assumptions(**dict.fromkeys(HEALTH.split(), 0))
    assert {themis.sweep(place, harmless, jobs=1).policy[0] for place in places} == {"1-1-1"}
    assert themis.optimise("YE", harmless, periods=6, period_days=14).policy[0] == "1-1-1-1-1-1"


def test_measures_of_any_strength_can_be_lifted(places):
    "A tornado may scale one draw's lockdown to a strength of 8."
    plain = Assumptions(caution=False, end_rule="tail")  # or a faster wave may kill fewer
    for place in places:
        drawn = random_draws(place, Assumptions(), 2, 0)
        extreme = dataclasses.replace(drawn, strength=20 * drawn.strength)
        usual, found = (
            all_outcomes(Epidemic(place, plain, make_window(place.start), draws))["deaths"]
            for draws in (drawn, extreme)
        )
        assert (found < place.population).all(), place.code
        assert (found[:, 0] > 0.99 * usual[:, 0]).all(), place.code


def test_no_policy_kills_more_than_infecting_everyone(places):
    for place in places:
        costs = themis.sweep(place, jobs=1).set_index("policy")
        everyone = place.population * demography(place.country).fatality()
        assert 0 <= costs.deaths.min() and costs.deaths.max() < everyone + costs.deaths["actual"]
        assert (costs.deaths_in_window <= costs.deaths * (1 + 1e-9)).all(), place.code


def test_rescaling_infections_leaves_the_real_epidemic_as_fitted(places):
    for place in places:
        ours, fitted = (
            themis.cost_policy(place, "actual", Assumptions(detection=way))[["cases", "deaths"]]
            for way in ("by_age", "fixed")
        )
        np.testing.assert_allclose(ours, fitted, rtol=2e-3, atol=0.01, err_msg=place.code)


@pytest.mark.parametrize("code", ["YE", "DE", "SG"])
def test_deaths_beyond_the_real_ones_follow_the_ages(code):
    a, place = Assumptions(end_rule="tail"), themis.load_region(code)
    policies = "1-1-1", "actual"
    infected = [-themis.simulate(place, p, a).susceptible.iloc[-1] for p in policies]
    deaths = [themis.cost_policy(place, p, a).deaths[0] for p in policies]
    extra = np.subtract(*deaths) / np.subtract(*infected)
    assert extra == pytest.approx(demography(code).fatality(), rel=1e-3)


def test_the_fatality_is_drawn():
    assert np.log(
        random_draws(themis.load_region("YE"), Assumptions(), 4000, 0).fatality
    ).std() == (pytest.approx(0.4, rel=0.05))
    narrow, wide = (
        themis.sweep("YE", Assumptions(fatality_spread=spread), draws=50).set_index("policy")
        for spread in (0, 1)
    )
    assert narrow.deaths["actual"] == pytest.approx(wide.deaths["actual"], rel=1e-3)
    assert wide.deaths["1-1-1"] > 1.1 * narrow.deaths["1-1-1"]


def test_the_closing_charge_is_what_the_end_rule_adds():
    charged, free = (
        themis.sweep("KE", Assumptions(end_rule=rule)).set_index("policy").sort_index()
        for rule in ("charge", "tail")
    )
    assert charged.closing_cost.max() > 0
    np.testing.assert_allclose(charged.total - free.total, charged.closing_cost, atol=1)


def test_depression_has_no_step():
    harm = Assumptions(ptsd_cost=0, end_rule="tail")
    costs = themis.sweep("DE", harm).set_index("policy").cost_mental
    steady = np.array([costs[f"{npi}-{npi}-{npi}"] for npi in range(1, 7)])
    np.testing.assert_allclose(steady / steady[-1], np.divide([0, 127, 206, 521, 577, 761], 761))


def test_the_real_sick_leave_is_counted_once():
    lost = [
        themis.cost_policy("DE", "actual", Assumptions(sick_days=d)).cost_gdp[0] for d in (0, 7)
    ]
    assert lost[0] == pytest.approx(lost[1], rel=1e-9)


def test_a_local_rule_counts_half():
    place = themis.load_region("DE")

    def with_record(npi, elsewhere):
        record = {"timeline": {place.start: npi}, "elsewhere": {place.start: elsewhere}}
        coding = place.codings["unflagged"].model_copy(update=record)
        epidemic = make_epidemic(place.model_copy(update={"codings": {"unflagged": coding}}))
        row = themis.cost_policy(epidemic.region, "actual").iloc[0]
        return np.array([epidemic.anchor.real[0, -1], row.cost_gdp, row.cost_unemployment])

    np.testing.assert_allclose(with_record(6, 3), (with_record(6, 0) + with_record(3, 0)) / 2)


def test_moving_the_real_measures_moves_the_toll(places):
    for place in places:
        epidemic = make_epidemic(place)
        if len(set(epidemic.real_days[:70])) > 1 and epidemic.real_toll[1].item() > 1:
            deaths = themis.timing(place, "actual", shifts=[-7, 0]).deaths
            assert deaths[0] != pytest.approx(deaths[1], rel=1e-6), place.code
    early, real = themis.timing("IT", "actual", shifts=[-7, 0]).deaths
    assert 0.3 < early / real < 0.85


def test_the_records_say_what_their_sources_say():
    day = dt.date(2020, 11, 15)
    assert themis.load_region("GB").coding("unflagged").daily_elsewhere(day, 1) == [6]
    assert not (
        themis.load_region("US-MI").coding("unflagged").daily(dt.date(2020, 1, 1), 60) > 1
    ).any()
    assert of_kind(themis.load_region("US-MS").cautions, "draft_record")
    assert not of_kind(themis.load_region("US-NY").cautions, "draft_record")


@pytest.mark.parametrize("month", [4, 10])
def test_a_day_of_lockdown_does_a_seventh_of_a_standing_one(places, month):
    lifted, locked, after = (dt.date(2020, month, day) for day in (1, 21, 22))

    def share(place, a):
        def ln_R(switches):
            policy = {place.start: 6, lifted: 1} | switches
            daily = themis.simulate(place, policy, a, end=dt.date(2020, month, 30))
            return np.log(daily.reproduction_number / daily.susceptible).iloc[-3]

        free = ln_R({})
        return (free - ln_R({locked: 6, after: 1})) / (free - ln_R({locked: 6}))

    for place in (place for place in places if place.start < lifted):
        assert 0.08 < share(place, Assumptions(reproduction_floor=0)) < 0.25, place.code
        # The floor on R acts only once a real measure is lifted. Where the record has none until
        # mid-week, as in South Dakota, it adds to the standing lockdown's effect alone.
        least = 0 if (place.code, month) == ("US-SD", 10) else 0.08
        assert least < share(place, Assumptions()) < 0.25, place.code


def test_imputed_prices_are_centred_and_a_users_figure_is_sure():
    kenya = themis.load_region("KE")
    stated = kenya.inputs["value_of_life_year"].value
    drawn = random_draws(kenya, Assumptions(), 4000, 0).prices.value_of_life_year / stated
    assert np.median(drawn) == pytest.approx(1, abs=0.05) and drawn.mean() < 1.35
    own = re.sub(r"value_of_life_year = .*", "value_of_life_year = 9e5", region_text(kenya))
    assert (random_draws(themis.load_region(own), Assumptions(), 9, 0).prices[0] == 9e5).all()


def test_grave_cautions_are_warnings_once_a_call():
    with pytest.warns(themis.ThemisWarning) as heard:
        themis.sweep("NZ")
    assert sum("too thin" in str(warning.message) for warning in heard) == 1
    assert of_kind(themis.sweep("SE").attrs["cautions"], "poor_shape")
    assert not of_kind(themis.sweep("IT").attrs["cautions"], "poor_shape")


def why_not(place, **changes):
    found = themis.run("costbenefit", place, changes=changes, draws=20)
    assert found.advice is None and not found.summary.role.str.contains("advice").any()
    return found.why_not


def test_a_growing_outbreak_gets_no_advice():
    cases = np.cumsum(20 * 1.09 ** np.arange(28)).round()
    counts = pd.DataFrame({"date": pd.date_range("2026-02-01", periods=28), "cases": cases})
    with pytest.warns(themis.ThemisWarning, match="themis outbreak"):
        place = themis.fit_region("FR", cases=counts.assign(deaths=cases // 20), method="lsq")
    assert "still rising" in why_not(place)


@pytest.mark.parametrize("slip", [{"gdp": 18.7}, {"adults": 4e9}, {"value_of_life_year": True}])
def test_an_impossible_input_gets_no_advice(slip):
    assert [*slip][0] in why_not("DE", **slip)
    for function in (themis.sweep, themis.optimise):
        assert function("DE", Assumptions(**slip)).attrs["confidence"] == "none"


def test_a_fit_of_no_cases_gets_no_advice():
    text = region_text(themis.load_region("KE")).replace("\ncases = 3\n", "\ncases = 0\n")
    assert "no epidemic" in why_not(text)


def test_a_regions_code_is_only_a_label():
    kenya = themis.load_region("KE")
    part = kenya.model_copy(update={"name": "Coast", "code": "Coast (KE)", "population": 4e6})
    for place, code in ((kenya, "DE"), (part, "DE"), (part, "KE")):
        relabelled = place.model_copy(update={"code": code})
        assert themis.sweep(relabelled).equals(themis.sweep(place))
