import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.references import costbenefit as reference
from themis_nb import CostBenefitAssumptions
from themis_nb.costbenefit.least_squares import search_box
from themis_nb.costbenefit.model import (
    AT,
    DELPHI,
    Inputs,
    Rates,
    State,
    all_rates,
    curves,
    initial_state,
    slope,
)
from themis_nb.engine.integrate import integrate

BOX = search_box(90, narrowest_bump=1)
A = CostBenefitAssumptions()
fits = st.tuples(*(st.floats(low, high) for low, high in zip(BOX.lower, BOX.upper, strict=True)))
legs = st.lists(st.tuples(st.integers(1, 30), st.floats(0, 3)), min_size=1, max_size=3)


def run(fitted, population, legs, **options):
    rates = all_rates(np.array(fitted, ndmin=2), population, A)
    daily = np.repeat([m for _, m in legs], [days for days, _ in legs])
    start = initial_state(rates, 120, 3)
    return integrate(DELPHI, start, rates, daily, record=State._fields, **options).daily


@pytest.mark.parametrize("deaths", [3, 19, 21])  # from 21, no one is taken to have recovered
def test_each_equation_and_the_first_day_against_the_reference(deaths):
    random = np.random.default_rng(deaths)
    fitted, x = BOX.lower + BOX.width * random.random(11), random.uniform(1e3, 1e6, 18)
    rates, t = all_rates(fitted[None], 1e7, A), fitted[9] + fitted[10] / 2
    p = Rates(*rates[0])
    ours = slope(State(*x), p, Inputs(0.7), curves(t, p))
    np.testing.assert_allclose(ours, reference.slope(t, x, fitted, 1e7, 0.7, True), 1e-12)
    first = reference.start(fitted, 1e7, 120, deaths)
    np.testing.assert_allclose(initial_state(rates, 120, deaths)[0], first, 1e-12)


@given(fits, st.floats(1e5, 1e9), legs)
@settings(max_examples=200)
def test_people_are_conserved_and_never_negative_and_the_dead_stay_dead(fitted, population, legs):
    (daily,) = run(fitted, population, legs)
    np.testing.assert_allclose(daily[:, : AT.D + 1].sum(axis=1), population, rtol=1e-12)
    assert daily.min() >= 0
    assert np.diff(daily[:, [AT.D, AT.DD]], axis=0).min() >= 0


def error(fitted, population, legs):
    truth = reference.solve(reference.start(fitted, population, 120, 3), fitted, population, legs)
    return reference.error(run(fitted, population, legs)[0], truth)


@given(fits, st.floats(1e5, 1e9), legs)
def test_agrees_with_dop853(fitted, population, legs):
    assert error(fitted, population, legs) < 1e-5


def test_agrees_with_a_finer_run_all_over_the_box():
    random = np.random.default_rng(0)
    fitted = BOX.lower + BOX.width * random.random((3000, 11)) ** random.choice([1, 3], (3000, 11))
    for legs in ([(30, 1.0), (30, 0.3), (30, 2.0)], [(16, 0.0), (5, 3.0), (1, 0.0)]):
        ours, fine = run(fitted, 1e8, legs), run(fitted, 1e8, legs, refine=6)
        assert max(map(reference.error, ours, fine)) < 1e-5


@pytest.mark.parametrize("jobs", [1, 2, 5])
def test_results_depend_on_neither_batch_nor_threads(jobs):
    fitted = BOX.lower + BOX.width * np.random.default_rng(1).random((1501, 11))
    together = run(fitted, 1e7, [(90, 0.5)], jobs=jobs)
    for rows in (slice(0, 1), slice(3, 14), slice(1490, None)):
        assert (run(fitted[rows], 1e7, [(90, 0.5)]) == together[rows]).all()
