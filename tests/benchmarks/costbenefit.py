"""DELPHI against `solve_ivp` with a Python right-hand side, at equal accuracy."""

import datetime as dt
import time
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import optimize

from tests.benchmarks.harness import Row, seconds, side_by_side
from tests.references import costbenefit as reference
from themis_nb import CostBenefitAssumptions, load_region, optimise, sweep
from themis_nb.costbenefit.least_squares import fit_squares, hard_limits
from themis_nb.costbenefit.model import DELPHI, FITTED, State, all_rates, initial_state
from themis_nb.costbenefit.observed import Observed
from themis_nb.costbenefit.sweep import make_epidemic
from themis_nb.engine.integrate import integrate

REGION, A = load_region("DE"), CostBenefitAssumptions()
FIT, N = REGION.fits["default"], REGION.population
POINT = np.array([FIT.parameters[name] for name in FITTED])
FIRST = reference.start(POINT, N, FIT.cases, FIT.deaths)
LEGS = [(30, 1.0), (30, 0.6), (30, 1.5)]


def equal_solver():
    """The quickest of SciPy's settings whose error is no more than ours."""
    rates, m = all_rates(POINT[None], N, A), np.repeat([1.0, 0.6, 1.5], 30)
    ours = integrate(DELPHI, FIRST, rates, m, record=State._fields).daily[0]
    truth = reference.solve(FIRST, POINT, N, LEGS)
    solvers = [
        next(
            solver
            for rtol in np.geomspace(1e-3, 1e-11, 17)
            for solver in [{"method": method, "rtol": rtol, "atol": 1e-6}]
            if reference.error(reference.solve(FIRST, POINT, N, LEGS, **solver), truth)
            <= reference.error(ours, truth)
        )
        for method in ("RK45", "DOP853")
    ]
    return min(solvers, key=lambda s: seconds(lambda: reference.solve(FIRST, POINT, N, LEGS, **s)))


def trajectory(solver):
    rates = all_rates(np.array(FIT.draws * 20), N, A)
    start, m = initial_state(rates, FIT.cases, FIT.deaths), np.repeat([1.0, 0.6, 1.5], 30)
    works = (
        lambda: integrate(DELPHI, start, rates, m),
        lambda: reference.solve(FIRST, POINT, N, LEGS, **solver),
    )
    ours, theirs = side_by_side(works, 200)
    return Row("DELPHI trajectory, batched", "`solve_ivp`", ours / len(rates), theirs, 2500)


def sweeps(solver):
    """The baseline runs each policy from the first day to the end of the tail, without costs."""
    epidemic = make_epidemic(REGION, "corrected")
    fitted, gamma = epidemic.draws.fitted[0], epidemic.regional.gamma[0]

    def one_by_one():
        first = reference.start(fitted, N, epidemic.fit.cases, epidemic.fit.deaths)
        for policy in np.ndindex(6, 6, 6):
            x = reference.solve(first, fitted, N, [(14, 1)], **solver)[-1]
            legs = [*zip((31, 30, 31), gamma[1:][[*policy]], strict=True), (365, 0)]
            reference.solve(x, fitted, N, legs, 14, follow_fit=False, **solver)

    def many():  # as long as the loop takes, so that both meet the same interruptions
        for _ in range(1000):
            sweep(REGION, "corrected", jobs=1)

    loop, ours = side_by_side((one_by_one, many), 3)
    ours /= 1000
    yield Row("216-policy sweep, with costs", "a loop over `solve_ivp`", ours, loop, 1000)
    on_cores = [partial(sweep, REGION, draws=1000, jobs=jobs) for jobs in (1, 2)]
    one, two = side_by_side(on_cores, 10, time.perf_counter)
    yield Row("1,000 draws of 216 policies", "that loop 1,000 times", one, 1000 * loop, 500)
    yield Row("The same on two cores", "one core", two, one, 1.9)


def fits():
    """The baseline is timed on a sample of its solves, and scaled by the number that it needs."""
    blank = Observed(dt.date(2020, 3, 1), np.full(123, FIT.cases), np.zeros(123), N, A)
    weekly = np.random.default_rng(0).lognormal(0, 0.1, (18, 2)).repeat(7, axis=0)[:122]
    daily = np.diff(blank.predict(POINT[None])[0], axis=0) * weekly
    cases, deaths = np.vstack([[FIT.cases, 0], daily]).cumsum(axis=0).T
    data, earlier = replace(blank, cases=cases, deaths=deaths), POINT * 1.05
    weights = np.outer(np.arange(1, 124) / 123, [1, min(cases[-1] / (3 * deaths[-1]), 10)])

    def loss(predicted):
        return (((predicted - np.column_stack([cases, deaths])) * weights) ** 2).sum()

    def plain(point):
        first = reference.start(point, N, FIT.cases, 0)
        return loss(reference.solve(first, point, N, [(122, 1)], method="RK45")[:, [15, 14]])

    def compiled(point):
        return loss(data.predict(point[None])[0])

    def bounds(fraction):
        box = hard_limits().around(earlier, fraction)
        return list(zip(box.lower, box.upper, strict=True))

    tnc = optimize.minimize(
        compiled, earlier, method="TNC", bounds=bounds(0.2), options={"maxfun": 500}
    )
    annealed = optimize.dual_annealing(compiled, bounds(0.5), x0=earlier, rng=0)
    a_solve = seconds(lambda: plain(earlier), 20)
    for job, method, theirs, target in (
        ("TNC fit", "tnc", tnc, 100),
        ("Dual annealing", "anneal", annealed, 50),
    ):
        assert fit_squares(data, method, earlier).loss <= 1.05 * theirs.fun
        ours = seconds(lambda method=method: fit_squares(data, method, earlier), 2, warm_up=False)
        yield Row(job, "SciPy's over `solve_ivp`", ours, theirs.nfev * a_solve, target)


def weekly():
    def proof(code):
        return seconds(lambda: optimise(code, periods=13, period_days=7), 2)

    others = max(map(proof, ("DE", "ES", "BR", "US-NY", "US-FL")))
    slowest = "the slowest of the paper's other five"
    return Row("Singapore's weekly optimum", slowest, proof("SG"), others, 1 / 3)


def run():
    solver = equal_solver()
    return [trajectory(solver), *sweeps(solver), *fits(), weekly()]
