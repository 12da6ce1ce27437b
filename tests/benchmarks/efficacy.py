import time

import emcee
import numpy as np

from tests.benchmarks.harness import Row, seconds
from tests.references import efficacy as plain
from themis_nb import search_plans
from themis_nb.calibrate.diagnostics import effective_sample_size
from themis_nb.efficacy.posterior import VirusProblem
from themis_nb.efficacy.seird import random_outbreak


def seird_fit():
    """Both sides take 32 walkers through 4,000 steps; only ours pays for finding the mode."""
    population = 10_000_000
    counts = random_outbreak(np.array([3, 5, 12, 0.5, 0.03]), population, 30, 61).to_numpy(float)
    problem = VirusProblem(counts, population, {})
    start = problem.mode() + 1e-4 * np.random.default_rng(0).normal(size=(32, 7))
    began = time.process_time()
    posterior = problem.sample()
    ours = (time.process_time() - began) / posterior.ess.min()

    moves = [(emcee.moves.DEMove(), 0.8), (emcee.moves.StretchMove(), 0.2)]
    arguments = (counts.tolist(), population)
    sampler = emcee.EnsembleSampler(32, 7, plain.seird_log_posterior, args=arguments, moves=moves)
    began = time.process_time()
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(0).get_state()), 4000)
    spent = time.process_time() - began
    baseline = spent / effective_sample_size(sampler.get_chain(discard=1000)).min()
    job = "SEIRD fit, per 1,000 effective draws"
    return Row(job, "emcee over a plain Python likelihood", 1000 * ours, 1000 * baseline, 5)


def search():
    ours = seconds(lambda: search_plans(assumptions="paper", jobs=1), repeats=20)
    loop = seconds(lambda: sorted(map(plain.plan_outcome, plain.PLANS)), repeats=2, warm_up=False)
    return Row("Rank 9,261 three-month plans", "a plain Python loop", ours, loop, 100)


def run():
    return [seird_fit(), search()]
