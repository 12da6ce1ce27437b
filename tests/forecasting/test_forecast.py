"""The regression against fixed figures, and its scores on the FluSight hub's record."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from themis_nb.forecasting import fitting, scoring
from themis_nb.forecasting.hubverse import FIPS
from themis_nb.forecasting.regression import Coefficients, forecast_series, quantiles, shipped

FIXED = {  # Horizons 1 and 4: b, s, and z at 50, 5 and 95%
    "general": Coefficients(
        np.pad(
            [[0.372, 0.134, 0.075, -0.801, -0.201], [1.071, 0.246, 0.097, -1.146, -0.662]],
            [(0, 0), (0, 5)],
        ),
        np.array([[0.087, 0.465, 0.236], [0.403, 0.164, 0.347]]),
        np.array([[0.002, -2.849, 3.018], [0.010, -2.643, 3.030]]),
    ),
    "flu": Coefficients(
        np.array(
            [
                [0.358, 0.084, 0.110, -1.268, -0.122, 0.006, -0.048, 0.154, -0.074, -0.256],
                [0.724, 0.346, 0.294, -0.977, -0.459, -0.055, -0.228, 0.507, -0.305, -0.610],
            ]
        ),
        np.array([[0.113, 0.381, 0.120], [0.357, 0.126, 0.135]]),
        np.array([[-0.021, -2.972, 2.717], [-0.068, -2.932, 2.801]]),
    ),
}


@pytest.mark.parametrize(
    "name, weeks, day, people, expected",
    [
        (
            "general",
            [100, 150, 220, 300],
            "2025-01-04",
            1,
            [358.27, 247.68, 529.21, 463.9, 147.52, 1703.11],
        ),
        ("general", [np.nan, 40, 30, 12], "2025-01-04", 1, [10.46, 3.69, 28.49, 7.15, 0.5, 55.03]),
        ("general", [0, 0, 0, 0], "2025-01-04", 1, [0, 0, 4.29, 0.01, 0, 4.57]),
        (
            "flu",
            [523, 705, 1146, 1974],
            "2024-12-28",
            29e6,
            [2011.8, 1336.98, 2939.04, 1813, 615.04, 5350.56],
        ),
        ("flu", [2, 0, 5, 3], "2025-11-15", 6e5, [4.39, 0.26, 19.72, 6.49, 0.25, 44.04]),
    ],
)
def test_fixed_figures(name, weeks, day, people, expected):
    found = quantiles(np.array([weeks], float), [day], people, FIXED[name])
    assert found.ravel().round(2).tolist() == expected
    np.testing.assert_allclose(shipped(name).b[[0, 3]], FIXED[name].b, atol=0.02)
    np.testing.assert_allclose(shipped(name).s[[0, 3]], FIXED[name].s, atol=0.02)


@settings(max_examples=40)
@given(st.lists(st.integers(0, 10**7), min_size=3, max_size=6), st.sampled_from([None, 1e3, 3e8]))
def test_quantiles_never_cross(weeks, people):
    found = forecast_series(np.array(weeks, float), "2025-01-04", 0.7, people)
    for values in (found.ahead, found.now):
        assert np.isfinite(values).all() and values.min() >= 0 and np.diff(values).min() >= 0


def test_the_states_codes_are_the_hubs(sample_data):
    rows = fitting.hub_file("locations.csv").query("abbreviation != 'US'")
    ours = {code.removeprefix("US-"): number for code, number in FIPS.items()}
    assert ours == dict(zip(rows.abbreviation, rows.location, strict=True))


@pytest.mark.thorough
def test_the_shipped_coefficients_are_those_that_are_fitted(sample_data):
    assert [len(x().weeks) for x in (fitting.covid_examples, fitting.flu_examples)] == [18007, 7384]
    for name, rows in fitting.coefficient_table().groupby("set"):
        np.testing.assert_allclose(rows, np.hstack(shipped(name)), atol=0.02)


@pytest.mark.thorough
def test_the_scores(sample_data):
    table = scoring.backtest_table().query("weeks == 'all'").set_index("model")
    assert {*table.forecasts} == {11_840}
    assert table.wis[["FluSight-ensemble", "FluSight-baseline"]].round(3).tolist() == [
        66.148,
        93.975,
    ]
    expected = pd.DataFrame(
        [[0.60, 0.62, 0.55, 0.90], [0.59, 0.61, 0.55, 0.91], [0.81, 0.78, 0.45, 0.90]],
        ["flu", "flu, with a nowcast", "general"],
        ["ratio", "ratio_on_logs", "in_50", "in_90"],
    )
    np.testing.assert_allclose(table.loc[expected.index, expected.columns], expected, atol=0.01)
