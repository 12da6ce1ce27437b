"""The public tables of draws are the very draws behind the intervals."""

import numpy as np
import pytest

import themis_nb as t


def test_a_sweep_summarises_its_draws():
    summary = t.sweep("DE", draws=30, seed=3).set_index("policy")
    by_policy = t.sweep_draws("DE", draws=30, seed=3).groupby("policy", sort=False)
    means = by_policy.mean(numeric_only=True).drop(columns="draw")
    assert [*means.index] == [*summary.index]
    np.testing.assert_allclose(means, summary[means.columns])
    np.testing.assert_allclose(by_policy.total.quantile(0.95), summary.total_high)


@pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
def test_a_search_summarises_its_draws():
    a = t.EfficacyAssumptions(r0=2.5, draws=50)
    summary = t.search_plans("DE", a, plans=["L/L/L", "T/T/T"]).set_index("plan").sort_index()
    losses = t.plan_draws("DE", ["T/T/T", "L/L/L"], a).groupby("plan").loss
    np.testing.assert_allclose(losses.quantile(0.05), summary.loss_low)


@pytest.mark.parametrize("policy", ["actual", "6-4-4"])
def test_bands_hold_the_best_estimate(policy):
    best, drawn = t.simulate("DE", policy), t.simulate("DE", policy, draws=200)
    assert {*best.columns} < {*drawn.columns}
    assert best.new_deaths.between(drawn.new_deaths_low, drawn.new_deaths_high).all()
    assert (drawn.in_hospital_low < drawn.in_hospital_high).all()


def test_the_response_is_delphis_formula():
    p, curve = t.load_region("DE").fits["default"].parameters, t.response_curve("DE")
    day = np.arange(len(curve))
    bump = p["c"] * np.exp(-((day - p["t_j"]) ** 2) / (2 * p["s_j"] ** 2))
    np.testing.assert_allclose(
        curve.gamma, 1 - np.arctan((day - p["t_a"]) * p["r_s"] / 20) * 2 / np.pi + bump
    )
    assert (curve.gamma_low < curve.gamma_high).all()
    assert t.response_curve("DE", "paper").gamma_low.isna().all()


def test_too_many_draws_are_refused_at_once():
    with pytest.raises(t.InputError, match="limit is 10,869 draws"):
        t.simulate("DE", draws=10**9)
    with pytest.raises(t.InputError, match="fewer draws or periods"):
        t.sweep_draws("DE", periods=12)
