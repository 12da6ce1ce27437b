"""The states and provinces of Australia, Brazil, Canada, India and the United Kingdom."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb.costing.currency import is_high_income
from themis_nb.costing.evidence import serosurvey, undercount
from themis_nb.data.demography import demography
from themis_nb.data.places import find_place, places
from themis_nb.data.region_lists import first_wave_regions, region_list
from themis_nb.errors import InputError
from themis_nb.waves.costs import central, outcomes
from themis_nb.waves.policy_index import FIRST_DAY, public_index
from themis_nb.waves.shipped import fatality_of, public_weeks, shipped_fit, shipped_index
from themis_nb.waves.sweep import sweep_from

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
PARTS = sorted({*region_list(None)} - {*first_wave_regions()})


def kinds(code, **changes):
    return {c.kind for c in themis.fit_waves(code, themis.WavesAssumptions(**changes)).cautions}


def test_which_ship():
    counts = pd.Series([code[:2] for code in PARTS]).value_counts().to_dict()
    assert counts == {"IN": 33, "BR": 27, "CA": 6, "GB": 4, "AU": 2}
    with pytest.raises(InputError, match="under 200 deaths.*--country AU --population 5115500"):
        themis.load_region("Queensland")


def test_names():
    typed = ["Sao Paulo", "são paulo", "br-sp", "Québec", "NSW", "Orissa", "Scotland"]
    codes = ["BR-SP", "BR-SP", "BR-SP", "CA-QC", "AU-NSW", "IN-OR", "GB-SCT"]
    assert [find_place(name).code for name in typed] == codes
    assert [find_place(code).name for code in ("PA", "MH")] == ["Panama", "Marshall Islands"]
    with pytest.raises(InputError, match=r"US-WA \(Washington\) or AU-WA"):
        find_place("WA")
    for place in places():  # no part takes a name from another place
        for name in (place.code, place.name, *place.aliases) if place.is_part else ():
            assert find_place(name) == place


@pytest.mark.parametrize(
    "code, deaths, x, fatality_pct, missed, near_ratio, best",
    [
        ("BR-SP", 155_095, 0.7463, 0.390, 1.07, 0.87, None),
        ("IN-MH", 141_433, 0.9500, 0.271, 3.14, 0.74, None),
        ("CA-ON", 10_099, 0.6547, 0.792, 1.02, 0.55, "6-4-4"),
        ("GB-SCT", 9_832, 0.8810, 0.844, 1.19, 0.49, "6-6-4"),
    ],
)
def test_known_figures(code, deaths, x, fatality_pct, missed, near_ratio, best):
    fit = themis.fit_waves(code)
    assert shipped_fit(code).reported_deaths == deaths
    assert fit.daily.set_index("date").policy_index["2020-04-15"] == x
    assert round(100 * fatality_of(code), 3) == fatality_pct
    assert fit.undercount == pytest.approx(missed, abs=0.0051)  # stored to three places
    assert round(themis.compare_policies(fit, "earlier 7", draws=0).near_ratio[1], 2) == near_ratio
    assert themis.sweep_waves(fit, draws=0).attrs["best"] == best


@pytest.mark.thorough
def test_what_ships_is_the_public_record(public_data):
    deaths = pd.Series({p.code: public_weeks(p.code).deaths.sum() for p in places() if p.is_part})
    totals = {"AU": 2_200, "BR": 618_448, "CA": 29_620, "GB": 147_870, "IN": 479_997}
    assert deaths.groupby(lambda code: code[:2]).sum().to_dict() == totals
    assert sorted(deaths.index[deaths >= 200]) == PARTS
    for code in PARTS:
        fit = shipped_fit(code)
        assert fit.reported_deaths == deaths[code]
        x = shipped_index(code, FIRST_DAY, fit.days)
        np.testing.assert_allclose(x, public_index()[code], atol=5.1e-5)


def test_the_parts_true_deaths_add_up_to_their_nations():
    for nation in ("BR", "GB", "IN"):  # those whose parts ship, but for a few tiny ones
        whole, *parts = (
            undercount(code).ratio * shipped_fit(code).reported_deaths
            for code in [nation, *(code for code in PARTS if code[:2] == nation)]
        )
        assert sum(parts) == pytest.approx(whole, rel=0.002)


def test_prices_are_the_nations_and_say_so():
    brazil, capital = map(themis.load_region, ("BR", "BR-DF"))
    share, ratio = capital.population / brazil.population, 2.422
    factors = {"gdp": share * ratio, "unemployment_cost": ratio, "value_of_life_year": 1}
    for name, factor in factors.items():
        assert capital.inputs[name].value == pytest.approx(factor * brazil.inputs[name].value, 1e-5)
    assert all(given.source.startswith("Brazil") for given in capital.inputs.values())
    assert not is_high_income("BR-DF") and is_high_income("GB-WLS")
    assert demography("Wales").fatality() == pytest.approx(demography("GB").fatality())
    assert "as a whole: the ages, GDP a head and prices." in themis.fit_waves("Wales").cautions[0]


def test_a_survey_sets_infections_and_no_death():
    day = dt.date(2021, 6, 25)
    assert serosurvey(themis.load_region("IN-MH")) == (0.58, day)
    assert serosurvey(themis.load_region("IN-WB")) == (pytest.approx(0.676), day)
    surveyed = themis.fit_waves("IN-MH")
    before = surveyed.daily.query("date <= '2021-06-11'").infections.sum()
    assert before == pytest.approx(0.58 * surveyed.region.population)
    plain = themis.fit_waves("IN-MH", themis.WavesAssumptions(undercount=surveyed.undercount))
    assert surveyed.daily.deaths.equals(plain.daily.deaths)


def test_where_it_breaks_is_said():
    assert {"shared_undercount", "survey", "capped", "timeline"} <= kinds("Kerala")
    assert not {"shared_undercount", "survey"} & kinds("Kerala", undercount=1.5)
    assert "poor_fit" in kinds("Bihar") and "small_epidemic" not in kinds("Uttar Pradesh")
    assert "timeline" not in kinds("Scotland")
    victoria = themis.sweep_waves("Victoria", start="2020-10-15", draws=0).attrs
    assert victoria["best"] is None and "borders" in victoria["why_not"]


@pytest.mark.parametrize(
    "ask",
    [
        lambda: themis.sweep("Ontario"),
        lambda: themis.run("costbenefit", "Ontario").summary,
        lambda: themis.write_report("Ontario", out="unwritten"),
        lambda: themis.fit_region("Ontario"),
        lambda: themis.backtest("Ontario"),
        lambda: themis.backtest_waves("Ontario"),
        lambda: themis.run("qaly", "Ontario").summary,
    ],
)
def test_a_study_that_cannot_serve_one_names_those_that_can(ask):
    with pytest.raises(InputError, match="For Ontario, use `themis waves`, `outbreak`"):
        ask()


def deaths_read(tmp_path, heading, labels, region):
    "The k-th label has 10**k deaths a day, for ten days."
    rows = [
        (day, label, 5 * 10**k * n, 10**k * n)
        for n, day in enumerate(pd.date_range("2020-04-01", periods=10), 1)
        for k, label in enumerate(labels)
    ]
    table = pd.DataFrame(rows, columns=["date", heading, "total cases", "total deaths"])
    table.to_csv(file := tmp_path / "counts.csv", index=False)
    return themis.read_cases(file, region=region, where={heading: "*"}).deaths.iloc[-1] / 10


@pytest.mark.parametrize(
    "heading, labels, region, deaths",
    [
        ("province", ["Alberta", "Ontario", "Québec"], "CA-QC", 100),
        ("region", ["AB", "ON", "QC"], "CA-ON", 10),
        ("state", ["PA", "SP", "RJ"], "Pará", 1),
        ("estado", ["Bahia", "Sao Paulo"], "BR-SP", 10),
        ("country", ["England", "Scotland", "Wales"], "GB-SCT", 10),
        ("area", ["England", "Scotland", "Wales"], "GB", 111),
        ("area", ["Fife", "Lothian", "Tayside"], "GB-SCT", 111),
        ("city", ["Campinas", "Santos", "São Paulo"], "BR-SP", 111),
        ("city", ["Campinas", "Santos", "São Paulo"], "São Paulo", 100),
        ("province", ["British Columbia"], "Victoria", 1),
    ],
)
def test_its_rows_are_found_in_a_file(tmp_path, heading, labels, region, deaths):
    assert deaths_read(tmp_path, heading, labels, region) == deaths


@pytest.mark.parametrize(
    "heading, labels",
    [
        ("region", ["AM", "SP"]),
        ("estado", ["Bahia"]),
        ("state", ["NY", "PA", "TX"]),
        ("area", ["Pará (PA)", "Acre (AC)"]),
    ],
)
def test_other_places_rows_do_not_stand_in(tmp_path, heading, labels):
    with pytest.raises(InputError, match="no rows for Pará"):
        deaths_read(tmp_path, heading, labels, "BR-PA")


@pytest.mark.thorough
def test_springs_deaths_pass_the_ceiling_only_where_the_real_toll_did():
    over = []
    for code in PARTS:
        fit = themis.fit_waves(code)
        sweep = sweep_from(fit, None)
        deaths = outcomes(fit, sweep.plans, sweep.span, central(fit))["window_deaths"]
        ceiling = fit.region.population * fatality_of(code)
        assert deaths.max() < 1.2 * max(ceiling, fit.daily.deaths.sum()), code
        over += [code] * bool(deaths.max() >= 1.2 * ceiling)
    assert over == ["BR-RR", "IN-HR", "IN-TG", "IN-UP"]
