import numpy as np

from tests.benchmarks.harness import Row, seconds
from tests.references import waves as plain
from themis_nb import fit_waves
from themis_nb.waves.costs import drawn, outcomes, span_of
from themis_nb.waves.policies import plan_of, read_policies


def run():
    fit = fit_waves("GB")
    plan = plan_of("sooner", read_policies("sooner: earlier 7")["sooner"], fit)
    draws, real, span = drawn(fit, 200, 0), fit.epidemic, span_of(fit, plan.first, plan.last)
    given = real.infections, real.fatality, real.strictness, real.population, plan.planned
    rows = draws[["policy_effect", "caution_effect", "immunity_days", "undercount"]].to_numpy()

    def loop(*parameters):
        return plain.what_if(*given, np.zeros(len(plan.planned)), *parameters)

    ours = seconds(lambda: outcomes(fit, [plan], span, draws), repeats=30)
    each = 20 * seconds(lambda: [loop(*row) for row in rows[:10]], repeats=3)
    together = seconds(lambda: loop(*rows.T.copy()))
    job = "A dated policy through every wave, 200 draws"
    return [
        Row(job, "a NumPy loop over days, for each draw", ours, each, 30),
        Row(job, "that loop, with the draws in arrays", ours, together, 30),
    ]
