"""Trajectories with their QALYs and costs, against odeint with a Python right-hand side.

Ours is timed from the table of inputs to the table of outcomes. It is charged for the extra run
that sets the rate of no intervention, and credited only with the five that it values.
"""

from tests.benchmarks.harness import Row, seconds
from tests.references import qaly as reference
from themis_nb.qaly.assumptions import QalyAssumptions
from themis_nb.qaly.inputs import draw_inputs
from themis_nb.qaly.outcomes import evaluate
from themis_nb.qaly.policies import current_schedule
from themis_nb.qaly.simulate import qaly_draws
from themis_nb.qaly.states import us_state


def run():
    state, a = us_state("US-MI"), QalyAssumptions()
    inputs = draw_inputs(state, a)
    few, schedule = inputs[:20].to_dict("records"), list(enumerate(current_schedule(state)))

    def plain():
        for x in few:
            reference.outcomes(state, x, [(k, days, x[f"beta{f}"]) for f, (k, days) in schedule])

    def simulate(draws):
        return seconds(lambda: qaly_draws(state, a.replace(draws=draws), jobs=1), repeats=3)

    return [
        Row(
            "A SEIRS trajectory with its QALYs and costs",
            "odeint with a Python right-hand side",
            seconds(lambda: evaluate(state, inputs, a)) / (5 * a.draws),
            seconds(plain, repeats=3) / len(few),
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
