"""Each study at ten times its usual draws, days and options, or at its limit if that is less."""

import tracemalloc

import themis_nb as themis
from tests.benchmarks.harness import seconds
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
