"""What the words say of deaths that are put off, and of choices that are close."""

import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import OutbreakAssumptions, Rule
from themis_nb.outbreak import advice
from themis_nb.outbreak.costs import outcomes
from themis_nb.outbreak.ensemble import from_alarm
from themis_nb.outbreak.setting import setting_of
from themis_nb.plots.words import count
from themis_nb.report.brief import brief_record

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")


def slow(r0):
    return OutbreakAssumptions(
        draws=0, generation_days=20, r0=r0, fatality=0.015, vaccine_day="never"
    )


def test_deaths_that_are_put_off_are_not_counted_as_saved():
    found = themis.run("outbreak", "US-TX", slow(4), policy="basic: level 1")
    basic, none = (found.assess(x).iloc[0] for x in ("basic", "none"))
    assert basic.later_deaths - none.later_deaths > (none.deaths - basic.deaths) / 4 > 0
    assert f"and {count(basic.later_deaths)} later" in repr(found)


def test_doing_nothing_for_want_of_a_vaccine_is_explained():
    found = themis.run("outbreak", "US-TX", slow(1.5), policy="level 6")
    assert str(found.advice) == "none" and advice.ONLY_DELAY in found.findings()
    mild = themis.run("outbreak", "US-TX", pathogen="flu-2009", policy="level 6", draws=0)
    assert advice.ONLY_DELAY not in mild.findings()


def test_a_saving_that_is_too_small_is_not_advised():
    asked = {"policy": "level 1, end half", "draws": 0}
    small, large = (
        themis.run("outbreak", "DE", changes={"least_saving": x}, **asked) for x in (0.002, 0.9)
    )
    assert [str(x.advice) for x in (small, large)] == ["level 1, end half", "none"]
    assert large.rules.rule[0] == large.sensitivity.advice == "none"


@pytest.mark.thorough
def test_the_brief_shows_what_the_total_charges_for():
    found = themis.run("outbreak", "KE", pathogen="flu-1918", draws=16, changes={"beds": 0.3})
    record = brief_record(found)
    facts, rows = dict(record["facts"]), record["options"]
    assert {"Infections caused by one (R0)", "First vaccine", "Most beds needed at once"} < {*facts}
    assert float(facts["Days of lockdown, on average"]) > 100 and "later" in record["cards"][0][2]
    assert {"Later deaths", "Saving given up"} < {*rows[0]} and "beds, 0.3" not in str(record)
    assert "counts on a vaccine" in record["sure"]
    assert len({row[1] for row in rows}) == len(rows)
    assert str(found.advice) == found.rules.rule[0] == found.sensitivity.advice


def test_sensitivity_takes_a_pathogen_and_counts():
    weeks = pd.date_range(end="2026-03-01", periods=4, freq="7D")
    counts = pd.DataFrame({"date": weeks, "cases": [0, 400, 1400, 4200], "deaths": [0, 1, 3, 9]})
    germ = themis.Pathogen(like="covid-2020", stay_days=12)
    found = themis.run("outbreak", "FR", cases=counts, pathogen=germ, draws=16)
    decision = found.decision()
    assert decision.base_costs[0] == pytest.approx(found.summary.total[0])
    assert decision.costs({"severity": 2})[1] > 1.3 * decision.base_costs[1]
    drawn = decision.uncertainty()
    assert drawn.cost_of(drawn.inputs, 0) == pytest.approx(drawn.costs[:, 0])


@pytest.mark.thorough
@pytest.mark.parametrize(
    "pathogen, word", [("covid-2020", "fair"), ("flu-2009", "fair"), ("flu-1957", "low")]
)
def test_confidence_in_germany(pathogen, word):
    assert themis.run("outbreak", "DE", pathogen=pathogen).confidence == word


def within_bounds(code):
    s = from_alarm(setting_of(code, "covid-2020", OutbreakAssumptions(draws=0)))
    setting, found = s.setting, outcomes(s, [Rule(), Rule(high=1), Rule(high=6, end=365)])
    ceiling = setting.population * setting.shares @ setting.risks[0].fatality
    assert found["deaths"].max() <= 2 * ceiling, code
    assert 0.04 < found["cost_gdp"][2, 0] / setting.gdp < 0.17, code


def test_the_bounds_of_the_evidence():
    for code in ("DE", "IN", "KE", "US-MI"):
        within_bounds(code)


@pytest.mark.thorough
def test_the_bounds_of_the_evidence_everywhere():
    for code in themis.regions().code:
        within_bounds(code)


def test_a_close_first_step_is_said():
    clauses = ["level 5", "low 1, high 5, trigger 10", "level 3", "none"]
    table = pd.DataFrame({"clauses": clauses, "near_best": [True, True, True, False]})
    assert "the basic response and with a near lockdown" in advice.leeway_in_words(table)
    assert not advice.leeway_in_words(table.iloc[[0, 3]])


def test_a_small_fatality_keeps_its_figure():
    assert [*map(advice.fatality_in_words, (0, 1e-4, 0.015))] == ["0%", "1 in 10,000", "1.5%"]


@pytest.mark.thorough
def test_a_sooner_vaccine_shows_the_deaths_that_it_averts_after_the_horizon():
    worth = themis.value_of_preparing("DE", "sars-2003", OutbreakAssumptions(draws=16))
    sooner = worth.set_index("preparation").loc["vaccine 100 days sooner"]
    assert sooner.later_deaths_averted > 0 > sooner.deaths_averted


def test_no_rule_is_said_to_wait_for_a_vaccine_that_never_comes():
    asked = {"policy": "level 6, end full", "draws": 0, "changes": {"vaccine_day": "never"}}
    assert themis.run("outbreak", "DE", **asked).own[0].words == "a lockdown for two years"
