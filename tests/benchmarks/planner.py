"""The benchmark lockdown problem, against L-BFGS-B on solve_ivp with finite differences.

The baseline would take hours, so three of its iterations are timed and scaled to the number that
ours takes over all starts. Its problem is the easier one: it chooses 30 weeks, and ours every day.
"""

from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from tests.benchmarks.harness import Row, seconds
from tests.references import planner as reference
from themis_nb.planner import grid
from themis_nb.planner.assumptions import PlannerAssumptions
from themis_nb.planner.direct import solve
from themis_nb.planner.setting import setting_of

WEEKS = 30


def value_iteration():
    def sweeps():
        grid._iterate.cache_clear()
        grid.iterate_values(PlannerAssumptions.preset("paper", sweeps=10))

    with patch.object(grid, "_best_at", reference.best_at_by_scipy):
        plain = seconds(sweeps, repeats=1)
    job = "Ten sweeps of the paper's value iteration"
    return Row(job, "fmin_l_bfgs_b at each node", seconds(sweeps), plain, 5)


def run():
    a = setting_of(None, "benchmark").assumptions
    iterations = solve(a).starts.iterations.sum()
    found = []

    def plain():
        found.append(
            minimize(
                lambda x: reference.objective(x.reshape(-1, 2).repeat(7, axis=0), a),
                np.tile((0.15, 1.0), WEEKS),
                method="L-BFGS-B",
                bounds=[(0, 0.7), (0, 1)] * WEEKS,
                options={"maxiter": 3, "eps": 1e-3},
            )
        )

    timed = seconds(plain, repeats=1, warm_up=False)
    gradients = found[0].njev  # an iteration needs at least one, so this flatters the baseline
    return [
        Row(
            "Optimal lockdown, six starts",
            f"solve_ivp and finite differences: {found[0].nit} iterations timed, "
            f"scaled to our {iterations}",
            seconds(lambda: solve(a)),
            timed / gradients * iterations,
            100,
        ),
        value_iteration(),
    ]
