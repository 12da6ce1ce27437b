"""The benchmark lockdown problem, against L-BFGS-B on solve_ivp with finite differences.

The baseline would take hours, so a few of its gradients are timed and scaled to the iterations that
ours takes over all starts. It is given only the first 250 days to choose, against our 7,300.
"""

import numpy as np
from scipy.optimize import minimize

from tests.benchmarks.harness import Row, seconds
from tests.references import planner as reference
from themis_nb.planner.assumptions import PlannerAssumptions
from themis_nb.planner.direct import solve

DAYS, TIMED = 250, 3


def run():
    a = PlannerAssumptions.preset("benchmark")
    iterations = solve(a).starts.iterations.sum()
    found = []

    def plain():
        found.append(
            minimize(
                lambda x: reference.objective(x.reshape(-1, 2), a),
                np.tile((0.15, 1.0), DAYS),
                method="L-BFGS-B",
                bounds=[(0, 0.7), (0, 1)] * DAYS,
                options={"maxiter": TIMED, "maxfun": 2 * DAYS * TIMED, "eps": 1e-3},
            )
        )

    timed = seconds(plain, repeats=1, warm_up=False)
    gradients = found[0].njev  # an iteration needs at least one, so this flatters the baseline
    return [
        Row(
            "Optimal lockdown, six starts",
            f"solve_ivp and finite differences: {gradients} gradients timed, "
            f"scaled to our {iterations} iterations",
            seconds(lambda: solve(a)),
            timed / gradients * iterations,
            100,
        )
    ]
