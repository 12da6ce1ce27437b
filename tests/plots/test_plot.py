"""`plot` draws every public result, alone and on the user's axes."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import themis_nb as t
from themis_nb.decide.decision import example_decision
from themis_nb.decide.sensitivity import Sensitivity

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
RULE, SOONER = "strict: low 1, high 6, schools, trigger 30, end full", "sooner: earlier 7"
COSTS, EFFECTS = np.random.default_rng(0).normal([[[1, 5, 9]], [[1, 2, 5]]], 1, (2, 200, 3))


def counts(turn):
    days = np.arange(45)
    new = np.random.default_rng(0).poisson(300 * np.exp(-0.12 * abs(days - turn)))
    return pd.DataFrame({"date": pd.date_range("2020-03-01", periods=45), "cases": new.cumsum()})


def few(study):
    return study(draws=16)


def backtest():
    rows = {"origin": "2020-05-01", "observed": [0, 40, 900], "predicted": [2, 30, 1200]}
    return pd.DataFrame(rows | {"low": [0, 10, 500], "high": [9, 80, 3000]})


QUICK = {
    "sweep": lambda: t.sweep("DE"),
    "sweep_draws": lambda: t.sweep_draws("DE", draws=40),
    "cost_policy": lambda: t.cost_policy("DE", "6-4-4"),
    "simulate": lambda: t.simulate("DE", "6-4-4", draws=40),
    "two simulated": lambda: pd.concat(
        t.simulate("DE", p, draws=40).assign(policy=p) for p in ("6-4-4", "actual")
    ),
    "timing": lambda: t.timing("DE", "6-4-4", shifts=[-3, 0, 3]),
    "response_curve": lambda: t.response_curve("DE"),
    "counts": lambda: counts(25),
    "policy_curves": lambda: t.policy_curves("GB", [SOONER, "l: later 7"], draws=10),
    "cost_rules": lambda: t.cost_rules("DE", RULE, None, few(t.OutbreakAssumptions)),
}
SLOW = {
    "region": lambda: t.load_region("DE"),
    "optimise": lambda: t.optimise("DE"),
    "backtest": backtest,
    "plan": lambda: t.evaluate_lockdown(None, [[0.5, 0.9]] * 100 + [[0, 0]], "benchmark"),
    "plan.summary": lambda: result("plan").summary,
    "plan.daily": lambda: result("plan").daily,
    "plan.schedule": lambda: result("plan").schedule,
    "by_value": lambda: t.lockdown_by_value_of_life(None, "benchmark", values=(50, 200)),
    "frontier": lambda: t.lockdown_frontier(values=(0, 100)),
    "robustness": lambda: t.lockdown_robustness(None, variations={"calm": {"caution": 0}}),
    "fit_virus": lambda: t.fit_virus(counts(25)[:21], t.EfficacyAssumptions(population=1e7)),
    "find_change": lambda: t.find_change(counts(25)),
    "search_plans": lambda: t.search_plans(),
    "plan_draws": lambda: t.plan_draws("DE", ["T/T/T", "L/L/L"], t.EfficacyAssumptions(r0=2.5)),
    "plan_savings": lambda: t.plan_savings(),
    "qaly_gains": lambda: t.qaly_gains("US-MI", few(t.QalyAssumptions)),
    "qaly_by_state": lambda: t.qaly_by_state(few(t.QalyAssumptions)),
    "qaly_draws": lambda: t.qaly_draws("US-MI", few(t.QalyAssumptions)),
    "qaly_draws.table": lambda: result("qaly_draws").table(),
    "qaly_robustness": lambda: t.qaly_robustness("US-MI", few(t.QalyAssumptions)),
    "fit_seirs": lambda: t.fit_seirs("US-MI", t.QalyAssumptions(fit_steps=200)),
    "regression": t.transmission_regression,
    "fit_waves": lambda: t.fit_waves("GB"),
    "fit_waves.daily": lambda: result("fit_waves").daily,
    "fit_waves.weekly": lambda: result("fit_waves").weekly(),
    "compare_policies": lambda: t.compare_policies("GB", [SOONER, "l: later 7"], draws=10),
    "policy_draws": lambda: t.policy_draws("GB", SOONER, draws=40),
    "sweep_waves": lambda: t.sweep_waves("GB", draws=0),
    "fit_outbreak": lambda: t.fit_outbreak("FR", counts(45), "flu-1957"),
    "fit_outbreak.forecast": lambda: result("fit_outbreak").forecast,
    **{
        name: lambda name=name: t.outbreak_details(
            "DE", name, RULE, None, few(t.OutbreakAssumptions)
        )
        for name in ("curves", "ages", "draws")
    },
    "worth": lambda: t.value_of_preparing("DE", "flu-2009", few(t.OutbreakAssumptions)),
    "what_ifs": lambda: t.outbreak_what_ifs("DE", "flu-2009", few(t.OutbreakAssumptions)),
    "sensitivity": lambda: Sensitivity("town", example_decision()),
    "tornado": lambda: result("sensitivity").tornado,
    "flips": lambda: result("sensitivity").flips("life"),
    "two_way": lambda: result("sensitivity").two_way(),
    "sobol": lambda: result("sensitivity").sobol,
    "information": lambda: t.value_of_information(COSTS - 2 * EFFECTS, {"effect": EFFECTS[:, 0]}),
    "cost_effectiveness": lambda: t.cost_effectiveness(COSTS, EFFECTS),
    "acceptability": lambda: t.acceptability(COSTS, EFFECTS, np.linspace(0, 5, 20)),
    "compare_scenarios": lambda: t.compare_scenarios(
        t.NamedScenario(
            str(x), region="DE", changes={"value_of_life_year": x}, options={"draws": 20}
        )
        for x in (20_000, 200_000)
    ),
    "compare_studies": lambda: pd.DataFrame(
        {"study": ["a", "b"], "horizon": "a year", "measure_days": [90, 30], "deaths": 5, "cost": 9}
    ),
}


@cache
def result(name):
    return (QUICK | SLOW)[name]()


def kinds(found):
    with pytest.raises(t.InputError, match="Its kinds are: ") as refused:
        t.plot(found, "?")
    return str(refused.value).partition("are: ")[2].rstrip(".").split(", ")


def marks(figure):
    return [len(a.lines) + len(a.patches) + len(a.collections) for a in figure.axes]


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(n, marks=pytest.mark.thorough) for n in SLOW)]
)
def test_every_kind_is_drawn_alike_on_the_users_axes_and_from_csv(name, request):
    if name in ("fit_seirs", "fit_waves.weekly"):
        request.getfixturevalue("public_data")
    found = stored = result(name)
    assert found._repr_html_()
    if isinstance(found, pd.DataFrame) and name != "tornado":
        stored = pd.read_csv(io.StringIO(found.to_csv(index=False)))
    for kind in kinds(found):
        alone, mine = t.plot(found, kind), Figure()
        untouched, ax = mine.subplots(1, 2)
        assert t.plot(stored, kind, ax) is mine and mine.axes[:2] == [untouched, ax]
        assert any(marks(alone)) and not marks(mine)[0]
        assert len(mine.axes) == 1 + len(alone.axes) and all(marks(mine)[1:])


def test_a_figure_shows_the_numbers_of_its_table():
    curves = result("simulate")
    deaths, beds = Figure().subplots(2)
    t.plot(curves.sort_values("infected"), ax=[deaths, beds])
    assert (deaths.lines[0].get_ydata() == curves.new_deaths).all()
    band = beds.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (curves.in_hospital_low.min(), curves.in_hospital_high.max())
    assert t.plot(curves).axes[0] is not deaths


def test_the_bars_reach_the_total_even_if_a_part_is_dropped():
    whole = t.run("waves", "GB", policy=SOONER, draws=0).summary[:1]
    for costs in (whole, whole.drop(columns="cost_gdp")):
        bars = t.plot(costs, "costs").axes[0].patches
        assert sum(bar.get_width() for bar in bars) == pytest.approx(costs.total[0])


def test_what_cannot_be_drawn_is_refused_by_name():
    costs = result("sweep")
    for arguments, message in [
        ((costs, "frontir"), "no figure 'frontir'. Its kinds are: frontier, costs"),
        ((costs[:0],), "no rows"),
        ((costs.drop(columns="cost_gdp"), "costs"), "fall short of its total"),
        ((costs[["policy"]],), r"columns \['policy'\]"),
        (("DE",), "no figure for a str"),
        ((costs, None, "left"), "matplotlib Axes"),
        ((result("timing"), None, Figure().subplots(3)), "needs 2 axes, and ax has 3"),
        ((counts(25).assign(cases=counts(25).cases.diff()),), "running totals"),
        ((counts(25).assign(cases_low=0),), "cases_low"),
        ((counts(9).assign(date="03/04/2020"),), "2020-03-15"),
    ]:
        with pytest.raises(t.InputError, match=message):
            t.plot(*arguments)


def test_a_users_names_are_never_read_as_tex():
    figure = Figure()
    t.plot(result("cost_rules").replace("strict", r"$\nothing$"), ax=figure.subplots())
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_yticklabels()[0].get_text() == r"$\nothing$"
