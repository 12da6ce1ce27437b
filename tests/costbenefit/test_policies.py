import datetime as dt
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.references import costbenefit as reference
from themis_nb import (
    CostBenefitAssumptions,
    cost_policy,
    load_region,
    regions,
    simulate,
    sweep,
    timing,
)
from themis_nb.costbenefit.cautions import age_fatality
from themis_nb.costbenefit.model import FITTED
from themis_nb.costbenefit.sweep import make_epidemic

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

CODES = list(regions().query("first_wave").code)
COSTS = ["cost_deaths", "cost_hospital", "cost_mental", "cost_gdp", "cost_unemployment"]
policies = st.lists(st.integers(1, 6), min_size=3, max_size=3)
Assume = CostBenefitAssumptions


def test_enough_regions_ship():
    states = sum(code.startswith("US-") for code in CODES)
    assert states == 51 and len(CODES) - states >= 150


@pytest.mark.thorough
def test_every_region_has_finite_costs_and_replays_its_history():
    for region in map(load_region, CODES):
        for preset in ("corrected", "default"):
            table = sweep(region, preset).set_index("policy")
            figures = table[["deaths", *COSTS]].to_numpy()
            assert np.isfinite(figures).all() and (figures >= 0).all(), region.code
        epidemic = make_epidemic(region)
        if (epidemic.real_days == epidemic.real_npis).all():  # a policy cannot name local rules
            as_policy = cost_policy(region, epidemic.real_npis, period_days=1)
            columns = ["deaths", "total"]
            np.testing.assert_allclose(as_policy[columns], table.loc[["actual"], columns], 1e-9)
        fitted = epidemic.opening(epidemic.window.days).x.DD - epidemic.opening().x.DD
        replayed = cost_policy(region, "actual", Assume(caution=False)).deaths_in_window[0]
        assert table.deaths_in_window["actual"] == pytest.approx(replayed, rel=1e-3, abs=1e-3)
        assert replayed == pytest.approx(epidemic.undercount * fitted.item(), rel=1e-6, abs=1e-6)


def test_fits_follow_reported_deaths_or_say_that_they_do_not():
    close = []
    for region in map(load_region, CODES):
        fit = region.fits["default"]
        if region.reported.deaths + fit.deaths >= 200:
            fitted = cost_policy(region, "actual", Assume(undercount=1)).deaths_in_window[0]
            close.append(abs(fitted / region.reported.deaths - 1) <= 0.15)
            assert close[-1] or any("fit is poor" in caution for caution in fit.cautions)
    assert np.mean(close) >= 0.97


def multipliers(epidemic, policies):
    opening = epidemic.opening().take(np.zeros(len(policies), dtype=int))
    return epidemic.multipliers(opening, epidemic.window.daily(policies), 0)[0][0]


def test_stricter_never_raises_transmission_and_lifting_everything_lets_the_virus_spread():
    every = np.stack(np.meshgrid(*[range(1, 7)] * 3, indexing="ij"), axis=-1).reshape(-1, 3)
    for epidemic in map(make_epidemic, CODES):
        m = multipliers(epidemic, every).reshape(6, 6, 6, -1)
        for period in range(3):
            assert (np.diff(m, axis=period) <= 1e-12 * m.max()).all()
        anchor = epidemic.anchor
        R = m[0, 0, 0] / epidemic.depletion[0] * anchor.unchecked[0] / np.exp(anchor.real[0])
        once_lifted = np.append([False] * 6, np.maximum.accumulate(epidemic.real_npis > 1)[:-6])
        assert (R[once_lifted] >= 2 - 1e-9).all(), epidemic.region.code


def test_doing_nothing_in_new_zealand_is_deadly():
    deaths = sweep("NZ").set_index("policy").deaths
    assert deaths["actual"] < 40 and deaths["1-1-1"] > 2000
    no_floor = cost_policy("NZ", "1-1-1", Assume(reproduction_floor=0))
    assert no_floor.deaths[0] < deaths["1-1-1"] / 2


@given(st.integers(0, 91), st.sampled_from(["corrected", "default"]))
def test_a_one_day_lockdown_costs_exactly_one_day(day, preset):
    a = Assume.preset(preset, sick_days=0, end_rule="tail", ptsd_cost=0, policy_share_of_gdp=1)
    npis = np.where(np.arange(92) == day, 6, 1)
    row = cost_policy("DE", npis, a, period_days=1).iloc[0]
    price = {name: given.value for name, given in load_region("DE").cost_inputs(a.coding).items()}
    a_year = [
        price["gdp"] * price["gdp_slope"] / 100 * (1 - 0.239),
        price["labour_force"]
        * price["unemployment_slope"]
        / 100
        * (1 - 0.239)
        * price["unemployment_cost"],
        price["adults"] * price["depression_rise"] * price["depression_cost"],
    ]
    np.testing.assert_allclose(
        [row.cost_gdp, row.cost_unemployment, row.cost_mental], np.divide(a_year, 365), 1e-12
    )
    assert (simulate("DE", npis, "corrected", period_days=1).reproduction_number < 1).iloc[day]


@given(policies, st.sampled_from(["paper", "corrected", "default"]))
def test_one_policy_costs_what_its_row_of_the_sweep_does(policy, preset):
    alone = cost_policy("US-NY", policy, preset).set_index("policy").drop(columns="currency")
    np.testing.assert_allclose(
        alone, sweep("US-NY", preset).set_index("policy").loc[alone.index, alone.columns], 1e-12
    )


def test_the_default_method_against_plain_scipy():
    "Anchoring, the floor and the closing lockdown, written out afresh."
    fixed = Assume(detection="fixed", undercount=1, caution=False)
    epidemic = make_epidemic("ES", fixed)
    region, fit, t0, days = epidemic.region, epidemic.fit, epidemic.t0, 92
    fitted, N, s = (
        [fit.parameters[name] for name in FITTED],
        region.population,
        epidemic.draws.strength[0],
    )
    alpha, t_a, r_s, *_, c, t_j, s_j = fitted
    record, span = region.coding("unflagged"), (region.start - dt.timedelta(6), days + 6)
    real = (s[record.daily(*span)] + s[record.daily_elsewhere(*span)]) / 2
    policy = np.concatenate([real[:6], s[np.repeat([6, 5, 3], [31, 30, 31])]])
    lifted = np.append([0] * 6, np.maximum(1 - policy[6:] / real[6:], 0))
    x_real, x, w = (np.convolve(v, np.ones(7) / 7, "valid") for v in (real, policy, lifted))
    t = t0 + np.arange(days) + 0.5
    gamma = (
        1
        + 2 / np.pi * np.arctan(-(t - t_a) * r_s / 20)
        + c * np.exp(-((t - t_j) ** 2) / (2 * s_j**2))
    )
    unchecked = alpha * gamma / reference.R_D * np.exp(x_real)
    m = np.exp(x_real - x) * np.maximum(2 / unchecked, 1) ** w
    first = reference.start(fitted, N, fit.cases, fit.deaths)
    really = reference.solve(first, fitted, N, [(t0 + days, 1)])
    end = reference.solve(really[t0], fitted, N, [(1, k) for k in m], t0)[-1]
    target = max(really[-1, 1:3].sum(), 1e-4 * N)
    R = min(np.median(unchecked[-28:]) * np.exp(-s[6]), 0.8)
    closing = reference.solve(end, fitted, N, [(180, R * reference.R_D / alpha)], t0 + days, False)
    closing_days = np.argmax(closing[:, 1:3].sum(axis=1) < target)
    rest = reference.solve(closing[closing_days], fitted, N, [(500, 0)], t0 + days + closing_days)

    ours = cost_policy("ES", "6-5-3", fixed).iloc[0]
    assert ours.deaths_in_window == pytest.approx(end[14] - really[t0, 14], rel=1e-5)
    assert closing_days > 5 and ours.closing_days == pytest.approx(closing_days, abs=1.5)
    assert ours.cases == pytest.approx(rest[-1, 15] - really[t0, 15], rel=0.005)
    uncharged = cost_policy("ES", "6-5-3", fixed.replace(end_rule="tail")).iloc[0]
    a_day = (
        region.inputs["gdp"].value * region.coding("unflagged").gdp_slope.value / 100 * 0.761 / 365
    )
    assert ours.cost_gdp - uncharged.cost_gdp == pytest.approx(
        0.7 * a_day * ours.closing_days, rel=0.03
    )


@pytest.mark.parametrize(
    ("change", "policy", "column", "direction"),
    [
        ({"caution_deaths_per_million": 5}, "1-1-1", "deaths", -1),
        ({"policy_share_of_gdp": 0.3}, "6-6-6", "cost_unemployment", -1),
        ({"caution": False}, "1-1-1", "deaths", 1),
        ({"policy_share_of_transmission": 1}, "3-3-3", "deaths", 1),
        ({"adherence_half_life_days": 30, "reproduction_floor": 0}, "1-1-1", "deaths", -1),
        ({"end_rule": "tail"}, "6-6-1", "total", -1),
        ({"deaths_multiplier": 2}, "actual", "cost_deaths", 1),
    ],
)
def test_each_option_moves_the_answer_its_own_way(change, policy, column, direction):
    before, after = (cost_policy("DE", policy, a)[column][0] for a in (None, Assume(**change)))
    assert direction * (after / before - 1) > 0.01


@pytest.mark.parametrize(
    "change",
    [{"caution_deaths_per_million": 1}, {"adherence_half_life_days": 20}, {"time_control": "none"}],
)
def test_no_option_disturbs_the_replay(change):
    assert cost_policy("ES", "actual", Assume(**change)).deaths[0] == pytest.approx(
        cost_policy("ES", "actual").deaths[0], rel=1e-3
    )


def test_fatality_by_age_and_by_excess():
    row = cost_policy("SG", "actual", Assume(fatality="age")).iloc[0]
    assert row.deaths / (5 * row.cases) == pytest.approx(age_fatality(make_epidemic("SG")), rel=0.1)
    ratio = (
        cost_policy("BR", "actual", Assume(fatality="excess")).deaths
        / cost_policy("BR", "actual", Assume(undercount=1)).deaths
    )
    assert ratio[0] == pytest.approx(load_region("BR").reported.excess_deaths_ratio, rel=1e-4)


def test_timing_reaches_back_to_the_first_day_and_agrees_with_a_single_run():
    germany = load_region("DE")
    national = germany.coding("unflagged").model_copy(update={"elsewhere": {}})
    germany = germany.model_copy(update={"codings": {"unflagged": national}})
    delays = timing(germany, "6-5-3")
    assert delays.start[0].date() == load_region("DE").fits["default"].first_day
    real = load_region("DE").coding("unflagged").daily(delays.start[0].date(), 14)
    planned = [*real, *np.repeat([6, 5, 3], [31, 30, 31])]
    for shift, npis in ((0, planned), (-7, planned[7:] + [3] * 7)):
        by_day = cost_policy(germany, npis, start=delays.start[0], period_days=1).total[0]
        assert delays.set_index("shift_days").total[shift] == pytest.approx(by_day, rel=1e-12)
    late = timing("US-FL", "6-5-3", "corrected", shifts=[0, 9])
    assert late.total[0] == pytest.approx(cost_policy("US-FL", "6-5-3", "corrected").total[0])


def test_draws_give_the_same_table_on_any_number_of_threads():
    one, many = (sweep("IN", draws=150, seed=3, jobs=jobs) for jobs in (1, 3))
    assert one.equals(many) and not one.equals(sweep("IN", draws=150, seed=4))
    assert one.p_best.sum() == pytest.approx(1) and (one.total_low < one.total_high).all()
    assert np.allclose(
        one.regret - one.regret[0], one.total - one.total[0], atol=1e-9 * one.total[0]
    )


def test_a_long_sweep_is_walked_in_bounded_memory():
    sweep("DE")
    tracemalloc.start()
    table = sweep("DE", periods=6, period_days=15)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == 6**6 + 1 and peak < 150e6
    row = table.iloc[30_000]
    assert cost_policy("DE", row.policy, period_days=15).total[0] == pytest.approx(row.total, 1e-12)


def test_the_real_policy_ties_exactly_with_the_listed_one_that_it_equals():
    rows = sweep("IT", draws=50).set_index("policy").loc[["6-6-6", "actual"]]
    assert (simulate("IT").npi == 6).all()
    assert rows.iloc[0].equals(rows.iloc[1]) and (rows.p_beats_choice == 1).all()


def test_a_closing_lockdown_that_is_cut_short_says_so():
    for days, said in ((5, True), (180, False)):
        row = cost_policy("ES", "6-5-3", Assume(end_days=days))
        assert any("its cap" in caution for caution in row.attrs["cautions"]) == said
