"""A run against epydemix (`uv run --group benchmarks`), and the search against brute force.

epydemix gets the lighter job: 600 days of SEIR with the same five ages, and no costs.
"""

import sys
from dataclasses import replace
from importlib.util import find_spec

from tests.benchmarks.harness import Row, seconds, side_by_side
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


def run():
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
