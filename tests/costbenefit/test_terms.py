"""Terms that a total hides, each against its definition."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.references import costbenefit as reference
from themis_nb import CostBenefitAssumptions, cost_policy, load_region, simulate
from themis_nb.costbenefit.ending import closing_lockdown
from themis_nb.costbenefit.model import Rates, response
from themis_nb.costbenefit.outcomes import aftermath, fitted_fatality
from themis_nb.costbenefit.regional_effects import GLOBAL_RESPONSE
from themis_nb.costbenefit.sweep import make_epidemic

Assume = CostBenefitAssumptions


def test_caution_halves_contacts_at_the_stated_deaths_per_million():
    epidemic = make_epidemic("DE", Assume(caution_deaths_per_million=5))
    assert 1 / Rates(*epidemic.rates[0]).k_c == pytest.approx(5 * 82.667685)


@pytest.mark.parametrize("R", [0.3, 0.8, 0.99])
@pytest.mark.parametrize("infected", [1e3, 1e5, 3e6])
def test_the_closing_lockdown_solves_the_final_size_equation(R, infected):
    S, p = 5e6, Rates(*make_epidemic("DE").rates[0])
    _, found = closing_lockdown(*map(np.array, (infected, S, 10.0, R)), p, np.inf)
    root = brentq(lambda F: F + S * np.expm1(-R * (F + infected - 10) / S), 1, S)
    assert found == pytest.approx(root, rel=1e-4)


def test_the_reproduction_number_is_new_infections_per_removal():
    days = simulate("ES", "3-1-5")
    infections = -np.diff(days.susceptible)
    removals = days.new_cases[1:] / Rates(*make_epidemic("ES").rates[0]).p_d
    np.testing.assert_allclose(days.reproduction_number[1:], infections / removals, rtol=0.005)


def test_what_the_closing_lockdown_is_measured_by():
    new_zealand = make_epidemic("NZ")
    assert aftermath(new_zealand).target.item() == 1e-4 * new_zealand.region.population
    papers = aftermath(make_epidemic("DE", "corrected")).reproduction.item()
    assert papers == pytest.approx(2.714868488 * 0.0805605 / reference.R_D)
    # Under a real lockdown, NPI 6 gives what was fitted however far adherence has faded
    italy = make_epidemic("IT", Assume(adherence_half_life_days=300, detection="fixed"))
    fitted = response(italy.rates, italy.t0 + np.arange(64, 92) + 0.5) * italy.rates[0, 0]
    assert aftermath(italy).reproduction.item() == pytest.approx(
        np.median(fitted) / reference.R_D, rel=0.01
    )


def test_fitted_fatality_follows_everyone_infected_to_the_end():
    epidemic = make_epidemic("BR", Assume(detection="fixed"))
    people, last = epidemic.region.population, epidemic.t0 + epidemic.window.days
    fitted = epidemic.draws.fitted[0]
    end = reference.solve(epidemic.history[0, -1], fitted, people, [(900, 0)], last)[-1]
    assert fitted_fatality(epidemic).item() == pytest.approx(end[14] / (people - end[0]), rel=1e-5)


def test_a_row_agrees_with_its_days():
    a = Assume(deaths_multiplier=3)
    row, days = cost_policy("ES", "6-3-2", a).iloc[0], simulate("ES", "6-3-2", a)
    assert row.infected_at_end == pytest.approx(days.infected.iloc[-1])
    assert row.peak_beds == pytest.approx(days.in_hospital.max())
    assert row.deaths_in_window == pytest.approx(days.new_deaths.sum())
    assert row.deaths_in_window == pytest.approx(3 * cost_policy("ES", "6-3-2").deaths_in_window[0])


def test_reported_counts_are_priced_once_under_the_corrected_rules():
    row = cost_policy("DE", "actual", Assume.preset("corrected", actual_policy="reported")).iloc[0]
    assert row.cost_hospital == pytest.approx(162.65 * 574_883 + 795 * 27_954 + 1539 * 107_321)
    assert row.admissions == pytest.approx(0.15 * 181_887)


def test_scaled_effects_are_in_proportion_to_the_global_ones():
    epidemic = make_epidemic(load_region("DE"), Assume.preset("corrected", effects="scaled"))
    np.testing.assert_allclose(epidemic.regional.gamma[0, 1:], 0.2859 * GLOBAL_RESPONSE[1:], 2e-4)
