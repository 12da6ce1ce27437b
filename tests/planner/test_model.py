import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from tests.references import planner as reference
from themis_nb import InputError, PlannerAssumptions
from themis_nb.planner.costs import COSTS
from themis_nb.planner.outcome import DEATHS, STATES, follow
from themis_nb.planner.setting import setting_of

BENCHMARK = PlannerAssumptions.preset("benchmark")
EVERY_TERM = PlannerAssumptions(
    wage_old=1.3,
    working_years_old=4,
    discount_rate=0.03,
    recovered_locked_share=0.4,
    old_life_weight=0.6,
    indirect_life_weight=0.3,
    later_indirect_deaths=1.7,
    icu_penalty=300,
    initial_dead=0.002,
    horizon_days=7300,
)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"cost_after_exit": False},
        {"herd_threshold": 1},
        {"transmission_rate": 1.2, "infectious_days": 3},
    ],
)
def test_every_cost_agrees_with_plain_scipy(changes):
    a = setting_of(None, EVERY_TERM.replace(**changes)).assumptions
    costs, exit_day, deaths = reference.run([(40, (0.5, 0.2)), (7300, (0.2, 0.9))], a)
    ours = follow([(0.5, 0.2)] * 40 + [(0.2, 0.9)], a).figures
    assert [ours[f"cost_{name}"] for name in COSTS] == pytest.approx(costs, rel=1e-5)
    assert ours["objective"] == pytest.approx(costs.sum(), rel=1e-5)
    assert ours["exit_day"] == pytest.approx(exit_day, rel=1e-6)
    assert ours["deaths_pct"] == pytest.approx(100 * deaths, rel=1e-5)
    year = 365 * 0.667 / 0.697 * (0.818 + 1.3 * 0.182)
    assert ours["output_loss_pct"] == pytest.approx(100 * costs[0] / year, rel=1e-5)


def test_fixed_policies_in_the_benchmark():
    none, fixed = follow((0, 0), BENCHMARK).figures, follow((0.3, 1), BENCHMARK).figures
    assert none["objective"] == pytest.approx(89.756, rel=1e-4)
    assert none["peak_infected_pct"] == pytest.approx(26.53, abs=0.01)
    assert none["deaths_pct"] == pytest.approx(0.6093, abs=1e-4)
    assert fixed["objective"] == pytest.approx(99.432, rel=1e-4)
    assert fixed["exit_day"] == pytest.approx(248.10, abs=0.01)


def test_final_size_of_the_plain_sir_model():
    a = BENCHMARK.replace(caution=0, mixing=1)
    last = follow((0, 0), a).daily.iloc[-1]
    spared = brentq(lambda s: np.log(s / 0.98) + 3.6 * (0.99 - s), 1e-6, 0.2)
    assert last.susceptible_young + last.susceptible_old == pytest.approx(spared, rel=1e-6)


def test_expected_figures_weigh_each_day_by_the_chance_of_no_vaccine():
    a = PlannerAssumptions(discount_rate=0.05, indirect_death_rate=0, horizon_days=2000)
    outcome = follow((0.2, 0.8), a)
    chance = np.exp(-0.667 / 365 * (np.arange(2000) + 0.5))
    dying = np.diff(outcome.daily[DEATHS].sum(axis=1))
    caught = -np.diff(outcome.daily.susceptible_young + outcome.daily.susceptible_old)
    assert outcome.figures["expected_deaths_pct"] == pytest.approx(100 * chance @ dying, rel=1e-4)
    assert outcome.figures["expected_infections_pct"] == pytest.approx(
        100 * chance @ caught, rel=1e-4
    )


@settings(max_examples=15)
@given(
    young=st.floats(0, 1),
    old=st.floats(0, 1),
    transmission=st.floats(0, 0.7),
    herd=st.floats(0.01, 1),
    old_share=st.floats(0, 0.9),
)
def test_everyone_is_accounted_for(young, old, transmission, herd, old_share):
    a = PlannerAssumptions(transmission_rate=transmission, herd_threshold=herd, old_share=old_share)
    daily = follow((young, old), a).daily
    assert np.allclose(daily[STATES + DEATHS].sum(axis=1), 1, atol=1e-9)
    assert (daily >= -1e-12).all(axis=None)


@pytest.mark.parametrize(
    "bad",
    [
        {"mixing": 1.1},
        {"old_share": 18},
        {"vaccine_rate": 0},
        {"fatality_old": 0.6},
        {"caution": "nan"},
        {"initial_recovered": 0.995},
        {"solver": "newton"},
    ],
)
def test_out_of_range_is_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        PlannerAssumptions(**bad)
