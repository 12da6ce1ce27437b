from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.references.planner import best_at_by_scipy
from themis_nb import PlannerAssumptions, plan_lockdown
from themis_nb.planner import grid
from themis_nb.planner.adjoint import objective_and_gradient
from themis_nb.planner.direct import STARTS, descend, solve
from themis_nb.planner.grid import iterate_values, replicate
from themis_nb.planner.model import model_of
from themis_nb.planner.outcome import follow

BENCHMARK = PlannerAssumptions.preset("benchmark")
# The best costs that a separate implementation found for the cases of the paper's Table 4
KNOWN = pd.read_csv(Path(__file__).with_name("computed_objectives.csv"))


def least_cost(a):
    return follow(solve(a).schedule, a).figures["objective"]


@pytest.mark.parametrize(
    ("a", "none", "best"),
    [
        (BENCHMARK, 89.756, 70.603),
        (BENCHMARK.replace(cost_after_exit=True), 117.000, 80.984),
        (BENCHMARK.replace(old_life_weight=1), 309.067, 115.392),
        (BENCHMARK.replace(old_life_weight=1, cost_after_exit=True), 412.842, 150.954),
    ],
)
def test_four_valuations(a, none, best):
    assert follow((0, 0), a).figures["objective"] == pytest.approx(none, rel=1e-4)
    assert least_cost(a) == pytest.approx(best, rel=5e-4)


@pytest.mark.parametrize(
    "row", list(KNOWN[1:].itertuples()), ids=lambda r: f"{r.assumption}={r.value}"
)
def test_known_optima(row):
    a = BENCHMARK.replace(**{row.assumption: row.value})
    assert follow((0, 0), a).figures["objective"] == pytest.approx(row.J_no_lockdown, abs=0.006)
    assert least_cost(a) <= row.J_best_found * 1.0005


@pytest.mark.parametrize(("name", "best"), [("alvarez", 111.12), ("acemoglu", 62.478)])
def test_earlier_studies(name, best):
    assert least_cost(PlannerAssumptions.preset(name)) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("fence", [(1.0, 0.0), (0.3, 5.0)])
@pytest.mark.parametrize("changes", [{}, {"cost_after_exit": False}, {"herd_threshold": 1}])
def test_gradient_agrees_with_central_differences(changes, fence):
    a = PlannerAssumptions(
        wage_old=0.4,
        working_years_old=3,
        recovered_locked_share=0.5,
        indirect_life_weight=0.3,
        **changes,
    )
    m, rng = model_of(a)._replace(fence=fence), np.random.default_rng(0)
    schedule = rng.uniform((0.05, 0.5), (0.3, 0.9), (7300, 2))
    gradient = objective_and_gradient(schedule, a, m)[1]
    for day, group in ((0, 0), (3, 1), (40, 0), (70, 1), (110, 0)):
        nudge = np.zeros_like(schedule)
        nudge[day, group] = 1e-4
        up, down = (objective_and_gradient(schedule + s * nudge, a, m)[0] for s in (1, -1))
        assert gradient[day, group] == pytest.approx((up - down) / 2e-4, rel=1e-6)


@pytest.mark.thorough
def test_staying_short_of_the_exit_beats_every_plain_start():
    a = PlannerAssumptions(value_of_life_wages=300, indirect_life_weight=0)
    assert least_cost(a) < 0.995 * min(descend(start, a)[1] for start in STARTS)


def test_random_starts_follow_the_seed_and_not_the_threads():
    a = BENCHMARK.replace(random_starts=2, iterations=5)
    one, two, other = (solve(a, (), seed=s, jobs=j).starts for s, j in ((1, 1), (1, 2), (2, 1)))
    assert len(one) == 2 and one.equals(two) and not one.equals(other)


def test_the_papers_deaths_without_lockdown():
    cases = [{}, {"mixing": 0.5}, {"mixing": 1}, {"caution": 0}, {"caution": 10}]
    runs = (PlannerAssumptions.preset("paper", horizon_days=300, **case) for case in cases)
    ours = [replicate(None, a).figures["deaths_pct"] for a in runs]
    assert ours == pytest.approx([0.6189, 0.5268, 0.6891, 0.7586, 0.2581], abs=1e-4)


def test_first_sweeps():
    largest = [iterate_values(BENCHMARK.replace(sweeps=n)).values.max() for n in (1, 2)]
    assert largest == pytest.approx([14.20388, 27.57440], abs=1e-5)


def test_the_papers_benchmark():
    plan = plan_lockdown(None, "paper")
    none, best = plan.summary.itertuples()
    assert (none.exit_day, best.exit_day, best.lockdown_days_young) == (66, 207, 161)
    ours = none.deaths_pct, best.output_loss_pct, best.deaths_pct, best.mean_lockdown_young
    assert ours == pytest.approx((0.6189, 7.3439, 0.3266, 0.3188), abs=1e-4)
    said = " ".join(plan.cautions)
    assert all(words in said for words in ("81.57", "70.60", "not converged", "costs nothing"))


@pytest.mark.parametrize("changes", [{}, {"max_lockdown_old": 0}, {"lockdown_effect": 0.85}])
def test_the_grid_is_the_one_that_scipys_minimiser_gives(changes, monkeypatch):
    a = PlannerAssumptions.preset("paper", sweeps=8, grid_points=7, **changes)
    ours = iterate_values(a)
    monkeypatch.setattr(grid, "_best_at", best_at_by_scipy)
    monkeypatch.setattr(grid, "_iterate", grid._iterate.__wrapped__)
    scipys = iterate_values(a)
    assert ours.lockdowns[0].max() > 0.1
    # A difference over 1e-8 keeps half of a slope's digits, so the two round apart.
    np.testing.assert_allclose(ours.values, scipys.values, rtol=1e-5)
    # Where the cost is flat, the processor's rounding decides where on the flat each one stops.
    assert np.isclose(ours.lockdowns, scipys.lockdowns, atol=1e-3).mean() > 0.99
