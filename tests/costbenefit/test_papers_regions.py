import datetime as dt
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from themis_nb import CostBenefitAssumptions, load_region, sweep
from themis_nb.cli.main import main
from themis_nb.costbenefit.least_squares import fit_squares, weighted_residuals
from themis_nb.costbenefit.model import FITTED
from themis_nb.costbenefit.observed import observe

SIX = ["DE", "ES", "US-NY", "US-FL", "BR", "SG"]
COLUMNS = (
    "policy,deaths,cost_deaths,cost_hospital,cost_mental,cost_gdp,cost_unemployment,"
    "humanitarian,economic,total,efficient,currency,"
)


def printed_and_expected(code, preset, capsys):
    dollars = "--set=german_gdp_as_coded=true"  # as the expected figures have it
    assert main(["sweep", code, "--preset", preset, dollars, "--csv"]) == 0
    text = capsys.readouterr().out
    assert text.startswith(COLUMNS)
    expected = pd.read_csv(Path(__file__).parent / "expected" / f"{preset}.csv")
    expected = expected[expected.pop("region") == code].set_index("policy")
    ours = pd.read_csv(io.StringIO(text)).set_index("policy")
    assert len(ours) == 217 and len(expected) >= 216
    return ours.loc[expected.index, expected.columns], expected


@pytest.mark.parametrize("code", SIX)
def test_corrected_preset(code, capsys):
    np.testing.assert_allclose(*printed_and_expected(code, "corrected", capsys), rtol=1e-4)


@pytest.mark.parametrize("code", SIX)
def test_paper_preset(code, capsys):
    ours, expected = printed_and_expected(code, "paper", capsys)
    # Counts are rounded, so one may land on the other side of a half
    whole = {"cases": 1, "deaths": 1, "hospital_days": 5, "ventilated_days": 5}
    whole["cost_deaths"] = 1.001 * (expected.cost_deaths / expected.deaths).max()
    for name in expected:
        np.testing.assert_allclose(ours[name], expected[name], 5e-4, whole.get(name, 0))


@pytest.mark.parametrize(
    ("code", "billions"),
    {"DE": 97.115, "US-NY": 233.753, "US-FL": 63.302, "BR": 421.504, "SG": 20.732}.items(),
)
def test_real_policy_as_the_program_counts_it(code, billions):
    actual = sweep(code, "paper").query("policy == 'actual'")
    assert actual.total.item() / 1e9 == pytest.approx(billions, abs=0.001)


@pytest.mark.parametrize(
    ("change", "optima"),
    [
        ({"end_rule": "none"}, "3-3-3 5-4-1 5-5-3 1-1-1"),
        ({"effects": "line"}, "6-4-4 6-4-2 6-4-4 1-1-1"),
        ({"effects": "scaled"}, "6-5-1 6-6-4 6-6-4 6-4-4"),
    ],
)
def test_optimum_under_each_alternative(change, optima):
    a = CostBenefitAssumptions.preset("corrected", **change)
    tables = [sweep(code, a).query("policy != 'actual'") for code in SIX[:4]]
    assert [table.policy.iloc[0] for table in tables] == optima.split()


LOSSES = {  # The authors' file; the loss of their stored fit; that of a reference least squares
    "DE": ("Germany_None", 2.4657e8, 7.33e7),
    "ES": ("Spain_None", 1.2306e9, 1.84e8),
    "US-NY": ("US_New_York", 1.7153e9, 4.52e7),
    "US-FL": ("US_Florida", 1.3742e9, 7.48e7),
    "BR": ("Brazil_None", 2.6493e10, 7.87e9),
    "SG": ("Singapore_None", 2.420e7, 6.86e6),
}


@pytest.mark.parametrize("code", SIX)
def test_each_method_beats_the_authors_fit(code, authors_data):
    file, stored_loss, reference_loss = LOSSES[code]
    series = pd.read_csv(authors_data / "themis" / f"Cases_{file}.csv", parse_dates=["date"])
    series = series.rename(columns={"case_cnt": "cases", "death_cnt": "deaths"})
    region = load_region(code)
    fit = region.fits["paper"]
    data = observe(
        series, fit.first_day, dt.date(2020, 7, 1), region.population, CostBenefitAssumptions()
    )
    stored = np.array([fit.parameters[name] for name in FITTED])
    assert (weighted_residuals(data)(stored[None]) ** 2).sum() == pytest.approx(stored_loss, 1e-3)
    assert fit_squares(data, narrowest_bump=1).loss <= 1.05 * reference_loss
    for method in ("tnc", "anneal"):
        assert fit_squares(data, method, stored, narrowest_bump=1).loss < stored_loss
