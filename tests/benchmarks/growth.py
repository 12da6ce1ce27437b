"""Each study at ten times its usual draws, days and options, or at its limit if that is less."""

import tracemalloc
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import themis_nb as themis
from tests.benchmarks.custom import FLOWS
from tests.benchmarks.harness import seconds
from tests.benchmarks.outbreak import weekly_admissions
from themis_nb.efficacy.plans import all_plans
from themis_nb.outbreak.rules import all_rules


def sweep(**given):
    return themis.sweep("DE", jobs=1, **{"draws": 100} | given)


def lockdown(days=730, prices=1):
    a = themis.PlannerAssumptions(horizon_days=days)
    return themis.lockdown_by_value_of_life("DE", a, values=range(200, 200 + prices), jobs=1)


def plans(count=926, **changes):
    a = themis.EfficacyAssumptions(**changes)
    return themis.search_plans("DE", a, plans=all_plans().labels[:count], jobs=1)


def orders(count=4, **changes):
    own = [f"3x{days}-1x{122 - days}" for days in range(10, 10 + count)]
    return themis.qaly_gains("US-MI", themis.QalyAssumptions(**changes), schedules=own, jobs=1)


def dated(count=3, draws=200, until="2020-11-10"):
    own = [f"p{k}: at-least 6 from 2020-09-{k + 1:02} to {until}" for k in range(count)]
    return themis.compare_policies("GB", own, draws=draws, jobs=1)


def rules(count=10, **changes):
    own, a = all_rules()[100 : 100 + count], themis.OutbreakAssumptions(**changes)
    return themis.cost_rules("DE", own, assumptions=a, jobs=1)


def forecasts(places=52, weeks=154):
    with TemporaryDirectory() as folder:
        file = weekly_admissions(Path(folder), [f"Town {k}" for k in range(places)], weeks)
        assert not themis.forecast("US", file, each="state").attrs["failed"]


def evaluation(draws=100):
    return themis.evaluate(costed(draws)).table("acceptability")


@cache
def costed(draws):
    return themis.run("costbenefit", "DE", draws=draws, jobs=1)


def purchases(count=1, draws=64):
    beds = [f"beds {1000 * (k + 1)} at 50000" for k in range(count)]
    return themis.prepare("KE", "flu-1957", option=beds, draws=draws, jobs=1).table("options")


def own_model(count=2, draws=256, days=365):
    own = [f"p{k}: level 5 from 2027-02-{k + 1:02} to 2027-04-30" for k in range(count)]
    asked = {"pathogen": "flu-1957", "start": "2027-01-01", "draws": draws, "days": days}
    return themis.run("custom", "PT", model=MODEL, policy=own, jobs=1, **asked).summary


MODEL = themis.Compartments(
    flows=FLOWS,
    start={"I": 20},
    parameters={"beta": {"median": 0.6, "low": 0.4, "high": 0.9}},
    counts={"infections": "S -> E", "admissions": "I -> H", "deaths": "H -> D"},
)
CASES = [
    ("costbenefit", "draws", 10, sweep, {}, {"draws": 1000}),
    ("costbenefit", "days", 8, sweep, {"period_days": 30}, {"period_days": 240}),
    ("costbenefit", "policies", 6, sweep, {}, {"periods": 4}),
    ("planner", "days", 10, lockdown, {}, {"days": 7300}),
    ("planner", "prices", 10, lockdown, {}, {"prices": 10}),
    ("efficacy", "draws", 5, plans, {}, {"draws": 2000}),
    ("efficacy", "days", 10, plans, {}, {"horizon_days": 900}),
    ("efficacy", "plans", 10, plans, {}, {"count": 9260}),
    ("qaly", "draws", 10, orders, {}, {"draws": 100_000}),
    ("qaly", "schedules", 10, orders, {}, {"count": 40}),
    ("waves", "draws", 10, dated, {}, {"draws": 2000}),
    ("waves", "days", 10, dated, {"until": "2020-09-30"}, {"until": "2021-06-27"}),
    ("waves", "policies", 10, dated, {}, {"count": 30}),
    ("outbreak", "draws", 10, rules, {}, {"draws": 2560}),
    ("outbreak", "days", 5, rules, {}, {"horizon_days": 5475}),
    ("outbreak", "rules", 10, rules, {}, {"count": 100}),
    ("forecast", "places", 10, forecasts, {}, {"places": 520}),
    ("forecast", "weeks", 10, forecasts, {}, {"weeks": 1540}),
    ("evaluate", "draws", 10, evaluation, {}, {"draws": 1000}),
    ("prepare", "draws", 10, purchases, {}, {"draws": 640}),
    ("prepare", "purchases", 6, purchases, {}, {"count": 6}),
    ("custom", "draws", 10, own_model, {}, {"draws": 2560}),
    ("custom", "days", 10, own_model, {}, {"days": 3650}),
    ("custom", "policies", 10, own_model, {}, {"count": 20}),
]


def measure(job, given):
    spent = seconds(lambda: job(**given), repeats=1)
    tracemalloc.start()
    job(**given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return spent, peak


def table():
    yield "| Study | More | Times the job | Times the time | Times the memory |"
    yield "|---|---|---|---|---|"
    for study, what, size, job, usual, large in CASES:
        (quick, small), (slow, big) = measure(job, usual), measure(job, large)
        yield f"| `{study}` | {what} | {size} | {slow / quick:.1f} | {big / small:.1f} |"
