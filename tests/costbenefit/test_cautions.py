"""What results and reports say of themselves must be true."""

import pandas as pd
import pytest

from themis_nb import (
    CostBenefitAssumptions,
    InputError,
    cost_policy,
    optimise,
    run,
    simulate,
    sweep,
    timing,
)
from themis_nb.costbenefit.scores import spoilt

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")


def cautions(*arguments, **options):
    return " ".join(sweep(*arguments, **options).attrs["cautions"])


@pytest.mark.parametrize(
    ("code", "postponed"), [("IN", True), ("ZA", True), ("AU", False), ("GR", False), ("FJ", False)]
)
def test_deaths_are_called_postponed_only_where_the_epidemic_was_not_put_down(code, postponed):
    assert ("postpone" in cautions(code)) == postponed


def test_nothing_is_recommended_where_lockdown_seems_to_spread_the_virus():
    deaths = sweep("PE", "corrected").set_index("policy").deaths
    assert deaths["1-1-1"] < deaths["6-6-6"] and "method fails" in cautions("PE", "corrected")
    assert run("costbenefit", "PE", preset="corrected", draws=20).why_not.kind == "method_fails"
    assert "method fails" not in cautions("DE", "corrected")


def test_a_window_must_rest_on_a_fit_that_covers_it():
    autumn = {"start": "2020-10-15"}
    for ask in (
        lambda: sweep("DE", **autumn),
        lambda: sweep("IT", "corrected", **autumn),
        lambda: optimise("DE", **autumn),
        lambda: simulate("DE", **autumn),
        lambda: cost_policy("DE", {"2020-10-15": 6}),
        lambda: timing("DE", "actual", **autumn),
        lambda: run("costbenefit", "DE", **autumn).answer,
    ):
        with pytest.raises(InputError, match="themis waves"):
            ask()
    assert run("costbenefit", "DE", start="2020-04-10", draws=20).confidence == "low"
    assert sweep("DE", period_days=60).attrs["why_not"].kind == "unfitted"


def test_the_programs_errors_and_impossible_tolls_are_named():
    assert "is 968, and should be 9.69" in cautions("ES", "paper")
    assert "an error" not in cautions("SG", "paper") + cautions("DE", "corrected")
    assert "3.86 trillion, and should be 3.45" in cautions("DE", "paper")
    assert "more deaths than" in cautions("DE", CostBenefitAssumptions(deaths_multiplier=1000))


def test_a_revision_of_the_counts_is_marked_in_the_backtest():
    assert spoilt(run("costbenefit", "ES").tested).tolist() == [False, True, False]


def test_switch_dates_in_a_series_are_kept():
    by_date = {"2020-03-10": 6, "2020-04-20": 4}
    series = pd.Series([6, 4], pd.to_datetime(list(by_date)))
    assert cost_policy("DE", series).equals(cost_policy("DE", by_date))
