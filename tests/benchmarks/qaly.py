"""The QALY simulation against odeint with a right-hand side of plain floats, at equal accuracy.

Both sides run six trajectories a draw and value five: the sixth sets the rate of no intervention.
odeint gets the loosest tolerance, in half powers of ten, at which it errs no more than we do.
"""

import numpy as np

from tests.benchmarks.harness import Row, seconds
from tests.references import qaly as reference
from themis_nb.qaly.assumptions import QalyAssumptions
from themis_nb.qaly.course import Epidemic
from themis_nb.qaly.inputs import arrays, draw_inputs
from themis_nb.qaly.outcomes import evaluate
from themis_nb.qaly.policies import every_policy
from themis_nb.qaly.simulate import qaly_draws
from themis_nb.qaly.states import DAYS, us_state

FEW = 8  # Draws for odeint
COMPARED = ("qaly", "hospital_use", "lost_income", "death_income", "quarantine", "deaths")


def run():
    state, a = us_state("US-MI"), QalyAssumptions.preset("corrected")
    inputs = draw_inputs(state, a)
    x, rows = arrays(inputs[:FEW]), inputs[:FEW].to_dict("records")
    policies = every_policy(Epidemic(state, x, a).unordered_beta(), state, x, a)

    def plain(tolerance):
        found, within = [], {"rtol": tolerance, "atol": tolerance}
        for draw, row in enumerate(rows):
            reference.trajectory(state, row, [(0, DAYS, row["beta0"])], **within)
            for stages in policies.values():
                own = [(level, days, beta[draw]) for level, days, beta in stages]
                found.append(reference.outcomes(state, row, own, **within))
        return np.array([[totals[name] for name in COMPARED] for totals in found])

    exact, ours = plain(1e-12), evaluate(state, inputs[:FEW], a).table()[[*COMPARED]].to_numpy()
    error = np.abs(ours / exact - 1).max()
    loosest = next(
        t for t in 10 ** np.arange(-3, -12, -0.5) if np.abs(plain(t) / exact - 1).max() <= error
    )

    def simulate(draws):
        return seconds(lambda: qaly_draws(state, a.replace(draws=draws), jobs=1), repeats=3)

    return [
        Row(
            "QALY simulation, per trajectory with its costs",
            f"odeint at a tolerance of {loosest:.0e}, for an error of {error:.0e}",
            seconds(lambda: evaluate(state, inputs, a)) / (6 * a.draws),
            seconds(lambda: plain(loosest), repeats=3) / (6 * FEW),
            1000,
        ),
        Row(
            "A state at 100,000 draws",
            "ten times 10,000",
            simulate(100_000),
            10 * simulate(10_000),
            0.8,
        ),
    ]
