"""What results and reports say of themselves must be true."""

import pandas as pd
import pytest

from themis_nb import CostBenefitAssumptions, cost_policy, load_region, sweep
from themis_nb.costbenefit.alternatives import advise
from themis_nb.costbenefit.scores import spoilt
from themis_nb.costbenefit.verdict import opening, own_backtest


def cautions(*arguments, **options):
    return " ".join(sweep(*arguments, **options).attrs["cautions"])


@pytest.mark.parametrize(
    ("code", "postponed"), [("IN", True), ("ZA", True), ("AU", False), ("GR", False), ("FJ", False)]
)
def test_deaths_are_called_postponed_only_where_the_epidemic_was_not_put_down(code, postponed):
    assert ("postpone" in cautions(code)) == postponed


@pytest.mark.parametrize("code", ["SE", "FI", "RU", "IT"])
def test_a_method_that_agrees_with_the_advice_is_not_said_to_change_it(code):
    advice = advise(code, draws=200)
    assert advice.best.policy not in set(advice.dissent.policy)


def test_nothing_is_recommended_where_lockdown_seems_to_spread_the_virus():
    deaths = sweep("PE", "corrected").set_index("policy").deaths
    assert deaths["1-1-1"] < deaths["6-6-6"] and "method fails" in cautions("PE", "corrected")
    advice = advise("PE", "corrected", draws=20)
    assert "cannot recommend" in opening(advice, own_backtest(advice.scenario.region))[0]
    assert not advise("PE", draws=20).dissent.method.str.contains("published").any()
    assert "method fails" not in cautions("DE", "corrected")


def test_an_extrapolated_toll_is_not_given_as_data():
    said = cautions("DE", start="2020-10-15")
    assert "92 of the window's 92 days" in said and "too thin" not in said


def test_the_programs_errors_and_impossible_tolls_are_named():
    assert "is 968, and should be 9.69" in cautions("ES", "paper")
    assert "an error" not in cautions("SG", "paper") + cautions("DE", "corrected")
    assert "3.86 trillion, and should be 3.45" in cautions("DE", "paper")
    assert "more deaths than" in cautions("DE", CostBenefitAssumptions(deaths_multiplier=1000))


def test_a_revision_of_the_counts_is_marked_in_the_backtest():
    assert spoilt(own_backtest(load_region("ES"))).tolist() == [False, True, False]


def test_switch_dates_in_a_series_are_kept():
    by_date = {"2020-03-10": 6, "2020-04-20": 4}
    series = pd.Series([6, 4], pd.to_datetime(list(by_date)))
    assert cost_policy("DE", series).equals(cost_policy("DE", by_date))
