import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from themis_nb.costing.imputation import derive_inputs, leave_one_out, scale_inputs
from themis_nb.costing.life_years import years_left
from themis_nb.costing.slopes import derive_coding
from themis_nb.data.economy import economy, losses_in_2020
from themis_nb.data.excess import excess_deaths
from themis_nb.data.places import find_place, places
from themis_nb.data.region_files import load_region
from themis_nb.data.regions import INPUTS, Region
from themis_nb.errors import DataUnavailable, InputError
from themis_nb.files import data_path


def test_most_countries_and_every_state_make_a_valid_region(public_data):
    made = []
    for place in places():
        try:
            coding, inputs = derive_coding(place, "unflagged"), derive_inputs(place)
        except DataUnavailable as refusal:
            assert place.name in str(refusal)
            continue
        people = economy(place)
        Region(
            **{"name": place.name, "code": place.code, "country": place.code, "fits": {}},
            **{"population": people.population, "currency": people.currency, "start": "2020-03-15"},
            inputs=inputs,
            codings={"unflagged": coding},
        )
        value = {name: given.value for name, given in inputs.items()}
        assert min(value.values()) > 0 and coding.gdp_slope.value > 0
        assert value["ward_day_cost"] <= value["icu_day_cost"] <= value["ventilator_day_cost"]
        assert max(value["adults"], value["labour_force"]) < people.population
        assert all(inputs[name].price_year for name in INPUTS if "{}" in INPUTS[name][0])
        made.append(place)
    states = sum(place.is_state for place in made)
    assert states == 51 and len(made) - states >= 150


def test_india_is_costed_in_rupees(public_data):
    inputs, measured = derive_inputs("India"), load_region("DE").inputs
    assert inputs["gdp"].unit == "INR per year" and not inputs["gdp"].imputed
    assert inputs["gdp"].value == pytest.approx(200e12, rel=0.01)  # 200 lakh crore
    incomes = inputs["value_of_life_year"].value / (inputs["gdp"].value / 1.389e9)
    assert incomes == pytest.approx((3.72 * 5.95 * 7.04 * 6.96 * 0.665) ** 0.2, rel=0.01)
    assert all(i.spread > measured[name].spread for name, i in inputs.items() if i.imputed)


def test_the_documented_errors_are_the_current_ones(public_data):
    documented = pd.read_csv(data_path("cost_inputs/leave_one_out.csv"), index_col=0)
    pd.testing.assert_frame_equal(leave_one_out(), documented, atol=0.006, rtol=0)


def test_life_expectancy_and_losses(public_data):
    assert years_left("DE", "F")[[0, 65, 80]].tolist() == pytest.approx([83.4, 21.2, 9.7], abs=0.06)
    assert losses_in_2020(find_place("IN")) == pytest.approx((11.67, 1.349), abs=0.005)


def test_state_gdp_is_as_close_to_the_published_accounts_as_its_spread_says(sample_data):
    rows = pd.read_csv(sample_data / "bea/SQGDP1__ALL_AREAS_2005_2021.csv", index_col="GeoName")
    published = 1e6 * rows.query("LineCode == 3").filter(like="2019").astype(float).mean(axis=1)
    errors = [math.log(economy(p).gdp_dollars / published[p.name]) for p in places() if p.is_state]
    spread = derive_inputs("Texas")["gdp"].spread
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(spread, abs=0.01)


def test_the_same_loss_under_lighter_measures_means_a_steeper_slope(public_data):
    for region, name in [("IN", "gdp_slope"), ("Texas", "unemployment_slope")]:
        light, strict = (derive_coding(region, "paper", {dt.date(2020, 3, 1): n}) for n in (4, 6))
        assert getattr(light, name).value > getattr(strict, name).value


def test_a_states_job_losses_are_measured_from_before_the_pandemic(public_data):
    rates = pd.read_csv(data_path("demography/us_state_unemployment.csv"), index_col=0)
    texas = rates.loc["US-TX"].set_index("month").unemployment_pct
    rise = texas["2020-03":"2020-07"].mean() - texas["2020-01":"2020-02"].mean()
    slope = derive_coding("Texas", "paper", {dt.date(2020, 3, 1): 6}).unemployment_slope
    assert slope.value == pytest.approx(rise / 0.761, abs=1e-3)


def test_a_place_without_measures_borrows_its_slopes_and_says_so(public_data):
    slope = derive_coding("IN", "unflagged", {}).gdp_slope
    assert slope.imputed and "Cannot be estimated" in slope.source and 8 < slope.value < 26


def test_a_part_of_a_place_has_its_share_of_totals_and_the_same_prices():
    spain = load_region("ES")
    part = scale_inputs(spain, spain.population / 4)
    shares = {name: part[name].value / spain.inputs[name].value for name in INPUTS}
    totals = ["gdp", "labour_force", "adults", "health_workers"]
    assert shares == pytest.approx(dict.fromkeys(INPUTS, 1) | dict.fromkeys(totals, 0.25))
    with pytest.raises(InputError, match="population"):
        scale_inputs(spain, math.nan)


def test_excess_deaths(public_data):
    months = pd.read_csv(public_data / "economist/all_monthly_excess_deaths.csv")
    spring = months.query("country == 'Egypt' and year == 2020 and 4 <= month <= 6")
    egypt = excess_deaths("Egypt", "2020-04-01", "2020-07-01")
    assert egypt.excess == pytest.approx(spring.excess_deaths.sum())
    assert egypt.reported == spring.covid_deaths.sum() and egypt.ratio > 10
    window = "2020-03-15", "2020-06-15"
    assert excess_deaths("New Zealand", *window).ratio is None
    assert excess_deaths("India", *window) is None and excess_deaths("US-GA", *window) is None
