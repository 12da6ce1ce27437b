"""A run against epydemix (`uv run --group benchmarks`), and the search against brute force.

epydemix gets the lighter job: 600 days of SEIR with the same five ages, and no costs.
"""

import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from tests.benchmarks.harness import Row, seconds, side_by_side
from themis_nb import prepare
from themis_nb.forecasting.hubverse import FIPS
from themis_nb.outbreak.costs import outcomes
from themis_nb.outbreak.ensemble import from_alarm
from themis_nb.outbreak.rules import all_rules
from themis_nb.outbreak.search import rank, search
from themis_nb.outbreak.setting import setting_of


def epydemix_run(s):
    from epydemix import EpiModel
    from epydemix.population import Population

    people = (s.setting.population * s.setting.shares).astype(int)
    population = Population()
    population.add_population(people)
    population.add_contact_matrix(s.setting.contacts.sum(axis=0), layer_name="all")
    model = EpiModel(compartments=[*"SEIR"])
    model.set_population(population)
    model.add_transition("S", "E", params=(0.07, "I"), kind="mediated")
    model.add_transition("E", "I", params=1 / 2.5, kind="spontaneous")
    model.add_transition("I", "R", params=1 / 3, kind="spontaneous")
    start = {"S": people - 100, "E": 0 * people, "I": 0 * people + 100, "R": 0 * people}
    return lambda: model.run_simulations("2026-01-01", "2027-08-23", start, Nsim=5)


def weekly_admissions(folder, places, weeks=154):
    "A file of invented winters."
    days, random = (
        pd.date_range(end="2025-01-11", periods=weeks, freq="7D"),
        np.random.default_rng(0),
    )
    winters = 20 + 900 * np.exp(3 * np.cos((days.day_of_year - 30) / 58.1) - 3)
    table = pd.DataFrame({place: random.poisson(winters) for place in places}, days)
    table = table.rename_axis(index="date", columns="state").stack()
    table.rename("admissions").to_csv(file := folder / "states.csv")
    return file


def preparing():
    s = replace(from_alarm(setting_of("KE", "covid-2020")), jobs=1)
    works = lambda: prepare("KE", jobs=1).table("options"), lambda: search(s)
    whole, one = side_by_side(works, 1)
    return Row('`prepare("KE")`, with its purchases', "one search", whole, one, 1 / 20)


def weekly_job(folder):
    file = weekly_admissions(folder, [state.removeprefix("US-") for state in FIPS])
    themis, flu = Path(sys.executable).with_name("themis"), ["--pathogen", "flu-seasonal"]
    commands = (
        [themis, "forecast", "US", "--cases", file, "--each", "state", *flu, "--hubverse"],
        [sys.executable, "-c", "import pandas"],
        [themis, "outbreak", "US-TX", "--cases", file, *flu, "--csv"],
        [themis, "outbreak", "US-TX", *flu, "--csv"],
    )
    jobs = [partial(subprocess.run, x, check=True, capture_output=True) for x in commands]
    forecast, imported, tracked, prepared = side_by_side(jobs, 3, time.perf_counter)
    yield Row("Forecasts of 52 places", "importing pandas", forecast, imported, 1 / 3)
    yield Row("Outbreak: tracked advice", "advice without counts", tracked, prepared, 1 / 2)


def run():
    with TemporaryDirectory() as folder:
        yield from weekly_job(Path(folder))
    yield preparing()
    s = replace(from_alarm(setting_of("DE", "covid-2020")), jobs=1)
    rules, found = all_rules()[::40], []
    if find_spec("epydemix"):
        ours, theirs = side_by_side([lambda: outcomes(s, rules), epydemix_run(s)], 5)
        job = "Outbreak: three years with costs, batched"
        yield Row(job, "epydemix, 600 days", ours / len(rules) / s.draws, theirs / 5, 700)
    else:
        print("epydemix is left out: use `uv run --group benchmarks`.", file=sys.stderr)
    staged = seconds(lambda: found.append(search(s)), 2, warm_up=False)
    brute = seconds(lambda: found.append(rank(s, all_rules())), 1, warm_up=False)
    assert found[0].totals.min() < 1.002 * found[-1].totals.min()
    yield Row("Outbreak: the search of 1,329 rules", "all rules on all draws", staged, brute, 5)
