"""A user's model against closed forms and plain SciPy. Few shapes are used, as each compiles."""

import pickle
import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import themis_nb as themis
from themis_nb import Compartments, InputError
from themis_nb.costing.today import in_year
from themis_nb.custom.question import CustomQuestion
from themis_nb.custom.rates import latex, parse_rate, value_of
from themis_nb.report.write import Request, jobs_for

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
SEIHR = Path(__file__).parents[1] / "formats/model_1.toml"
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]  # BMJ, 4 March 1978


def sir(infection="beta * contact * I / N", recovery="gamma", waning=0, **parts):
    usual = {
        "flows": {"S -> I": infection, "I -> R": recovery, "R -> S": waning},
        "start": {"I": 1},
        "parameters": {
            "beta": {"median": 1.5, "low": 0.5, "high": 4.5},
            "gamma": {"median": 0.5, "low": 0.2, "high": 1.25},
        },
        "counts": {"infections": "S -> I", "in_hospital": "I"},
    }
    return Compartments(**usual | parts)


def tight(slope, start, days):
    times = np.arange(days + 1)
    return solve_ivp(slope, (0, days), start, "DOP853", times, rtol=1e-11, atol=1e-9).y.T


def formula(draw, depth):
    if not depth or draw.random() < 0.2:
        return draw.choice(["a", "b", "2", "0.5", "1e-1", "pi"])
    x, y = formula(draw, depth - 1), formula(draw, depth - 1)
    forms = [f"{x} + {y}", f"{x} - {y}", f"{x}*{y}", f"{x} / {y}", f"({x})", f"-{x}", f"({x})**2"]
    return draw.choice([*forms, f"cos({x})", f"max({x}, {y}, 0.1)", f"exp(sin({x}))"])


def test_a_rate_means_what_python_would_make_of_it():
    draw, values = random.Random(0), {"a": 0.7, "b": 1.9}
    plain = {"cos": np.cos, "sin": np.sin, "exp": np.exp, "pi": np.pi, **values}
    for text in (formula(draw, 4) for _ in range(300)):
        try:
            expected = eval(text, plain)
        except ZeroDivisionError:
            continue
        assert value_of(parse_rate(text, values), values) == pytest.approx(expected), text


def test_any_text_is_a_rate_or_is_refused():
    draw, accepted = random.Random(1), 0
    pieces = [
        *"ab1.,()*/+-[]'\"#:=\\\n\0 _%é²",
        "**",
        "exp",
        "min",
        "if",
        "not",
        "1e999",
        "2j",
        "None",
    ]
    for _ in range(4000):
        text = [*formula(draw, 2)]
        for _ in range(draw.randrange(3)):
            text.insert(draw.randrange(len(text) + 1), draw.choice(pieces))
        try:
            rate = parse_rate("".join(text), "ab")
        except InputError:
            continue
        with np.errstate(all="ignore"):
            accepted += isinstance(value_of(rate, {"a": 1.0, "b": 2.0}), float) and bool(
                latex(rate)
            )
    assert 1000 < accepted < 3000


@pytest.mark.parametrize(
    "parts, cause",
    [
        ({"infection": "betta * I"}, "Did you mean beta"),
        ({"infection": "__import__('os').getcwd()"}, "cannot hold"),
        ({"infection": "beta.real"}, "may use only"),
        ({"infection": "open(beta)"}, "Unknown function"),
        ({"infection": "beta ^ 2"}, r"as \*\*"),
        ({"infection": "-" * 150 + "beta"}, "100 operations"),
        ({"infection": "(" * 900 + "beta" + ")" * 900}, "no formula"),
        ({"infection": "beta+" * 500}, "2,000 characters"),
        ({"infection": "beta * mix(I)"}, "ages = true"),
        ({"infection": "I / N"}, "Nothing uses the parameter 'beta'"),
        ({"flows": {f"X{k} -> X{k + 1}": 1 for k in range(101)}}, "100 compartments"),
        ({"flows": {"S -> I": 1, "S->I": 2}}, "given twice"),
        ({"flows": {"S -> N": 1}}, "means something else"),
        ({"start": {"S": 5}}, "has the rest"),
        ({"start": {"I": True}}, "Expected a number"),
        ({"parameters": {"beta": {"median": 1, "low": 2, "high": 3}, "gamma": 1}}, "rise in"),
        ({"parameters": {"beta": [1] * 5, "gamma": 1}}, "needs ages"),
        ({"counts": {"deaths": "I -> D"}}, "Unknown flow"),
        ({"counts": {"death": "I -> R"}}, "Did you mean deaths"),
    ],
)
def test_a_slip_is_named(parts, cause):
    with pytest.raises(InputError, match=cause):
        sir(**parts)


def test_a_file_opens_and_is_written_again(tmp_path):
    model = themis.load_model(SEIHR)
    assert model.r0() == pytest.approx(0.6 * 1.2 * 3.5) and "R0 is 2.52" in model._repr_markdown_()
    assert themis.load_model(themis.save_model(model, tmp_path / "a.toml")) == model
    typed = SEIHR.read_text().replace("[flows]", "[Flows]").replace(" -> ", "→")
    (tmp_path / "b.toml").write_bytes(typed.replace("\n", "\r\n").encode("utf-16"))
    assert themis.load_model(tmp_path / "b.toml").equations == model.equations
    (tmp_path / "c.toml").write_text(SEIHR.read_text() + "#" * 100_000)
    with pytest.raises(InputError, match="100 kB"):
        themis.load_model(tmp_path / "c.toml")
    own = sir(parameters={"beta": stats.gamma(3, scale=0.5), "gamma": 0.5})
    read = themis.load_model(
        themis.save_model(pickle.loads(pickle.dumps(own)), tmp_path / "d.toml")
    )
    assert read.r0() == pytest.approx(2 * stats.gamma.median(3, scale=0.5))


def test_none_of_a_models_text_is_compiled():
    source = sir("print * contact * I / N", 0.4321, parameters={"print": 1}).solver.source
    assert source == sir().solver.source and not re.search("print|4321", source)


@pytest.mark.thorough
def test_the_final_size_and_the_endemic_state():
    for beta in (0.7, 1.5, 9):
        people = sir().simulate(1e6, 600, beta=beta)
        left = people.S.iloc[-1]
        assert np.log(999_999 / left) == pytest.approx(2 * beta * (1 - left / 1e6), rel=1e-4)
        assert np.allclose(people.sum(axis=1), 1e6, rtol=1e-12)
    assert sir(waning=0.02).simulate(1e6, 3000).S.iloc[-1] == pytest.approx(1e6 / 3)


def test_every_state_is_accurate_in_every_draw():
    model = themis.load_model(SEIHR)
    values = {**model.people(5e7), **model.values(np.random.default_rng(0).normal(size=(200, 2)))}
    found = model.solver.solve(values, np.ones((1, 365)), [*"SEIHRD"])[..., 0]
    for row in np.argsort(values["beta"][:, 0])[[0, 70, 140, 198, 199]]:

        def slope(t, x, beta=values["beta"][row, 0]):
            S, E, I, H = x[:4]
            new = beta * (1 + 0.2 * np.cos(2 * np.pi * t / 365)) * I * S / 5e7
            rest = [0.02 * I / 3.5 - H / 8, 0.98 * I / 3.5 + 0.11 * H, 0.015 * H]
            return [-new, new - E / 2.5, E / 2.5 - I / 3.5, *rest]

        true = tight(slope, [5e7 - 20, 0, 20, 0, 0, 0], 365)
        assert (np.abs(found[row] - true).max(axis=0) < 1e-5 * true.max(axis=0)).all()


def test_a_bad_rate_gives_a_message_and_no_curve():
    model = themis.load_model(SEIHR)
    for latent, cause in [(-1, "E -> I is negative"), (1e-5, "too stiff"), (0, "not a finite")]:
        with pytest.raises(InputError, match=cause):
            model.simulate(1000, latent=latent)
    with pytest.raises(InputError, match="more than the 10 people"):
        model.simulate(10)


@pytest.mark.thorough
def test_ages_and_every_function():
    rate = "beta * open * mix(I) * max(0.5, 1 - t / 90) * exp(-sqrt(R / N)) * (1 + sin(t) / 9)"
    recovery = "0.1 * log(3 + I / N) ** 1.5"
    parameters = {"beta": 0.9, "open": [0.5, 0.5, 1, 1, 1]}
    model = sir(rate, recovery, ages=True, parameters=parameters, start={"I": [0, 0, 50, 0, 0]})
    people = model.people("KE")
    N, mix, sigma = people["N"], people["mix"], np.array(parameters["open"])
    assert np.abs(np.linalg.eigvals(mix * N)).max() == pytest.approx(1)
    radius = np.abs(np.linalg.eigvals(sigma[:, None] * mix * N)).max()
    assert model.r0("KE") == pytest.approx(0.9 * radius / (0.1 * np.log(3) ** 1.5), rel=1e-6)

    def slope(t, x):
        S, I, R = x.reshape(3, 5)
        new = 0.9 * sigma * (mix @ I) * max(0.5, 1 - t / 90) * np.exp(-np.sqrt(abs(R) / N))
        new, out = new * (1 + np.sin(t) / 9) * S, 0.1 * np.log(3 + I / N) ** 1.5 * I
        return np.concatenate([-new, new - out, out])

    first = np.array([0, 0, 50, 0, 0])
    true = tight(slope, [*(N - first), *first, *0 * N], 150).reshape(-1, 3, 5).sum(axis=2)
    assert (np.abs(model.simulate("KE", 150) - true).max() < 1e-5 * true.max(axis=0)).all()
    found = themis.run("custom", "KE", model=model, draws=0, days=150, policy="2-2")
    assert found.why_not.kind == "no_deaths" and "no_contact" in {x.kind for x in found.cautions}


@pytest.fixture
def school(tmp_path):
    dates = pd.date_range("1978-01-22", periods=14)
    pd.DataFrame({"date": dates, "in_hospital": IN_BED}).to_csv(tmp_path / "a.csv", index=False)
    return dict(model=sir(), cases=tmp_path / "a.csv", country="GB", population=763)


@pytest.mark.thorough
def test_the_boarding_school_matches_a_sum_over_a_grid(school):
    found = themis.run("custom", "A school", **school)
    fit = found.table("fit").set_index("quantity")
    grid = {"beta": (1.73, 1.65, 1.82), "gamma": (0.535, 0.47, 0.615), "r0": (3.22, 2.83, 3.71)}
    for name, expected in grid.items():
        assert np.allclose(fit.loc[name, ["median", "low", "high"]], expected, rtol=0.02)
    assert (fit.r_hat < 1.05).all() and (fit.ess > 500).all()
    assert found.fitted.eval("low <= count <= high").mean() > 0.8


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["lsq", "tnc", "anneal"])
def test_the_other_methods_find_the_same(school, method):
    fit = themis.run("custom", "A school", method=method, **school).table("fit")
    assert np.allclose(fit["median"], [1.73, 0.535, 3.22], rtol=0.02) and fit.ess.isna().all()


@pytest.mark.parametrize("step", [1, 7])
def test_a_fit_under_past_measures_recovers_the_truth(tmp_path, step):
    def slope(t, x):
        S, E, I = x[:3]
        new = 0.7 * (1 + 0.2 * np.cos(2 * np.pi * t / 365)) * I * S / people
        new *= np.exp(-0.57) if t > 28 else 1
        return [-new, new - E / 2.5, E / 2.5 - I / 3.5, 0.3 * E / 2.5, 0.02 * I / 3.5]

    people = in_year(themis.load_region("PT")).region.population
    new = np.diff(tight(slope, [people - 20, 0, 20, 0, 0], 63)[::step, 3:], axis=0).round()
    dates = pd.date_range("2027-01-02", periods=64, name="date")[step::step]
    table = pd.DataFrame(new, dates, ["new cases", "new admissions"])
    table.drop(dates[4]).to_csv(file := tmp_path / "a.csv")
    options = {"cases": file, "method": "lsq", "in_force": "level 1 since 2027-01-31"}
    found = themis.run("custom", "PT", model=SEIHR, draws=20, **options)
    fit = found.fit.set_index("quantity")["median"]
    assert np.allclose(fit[["beta", "detected", "basic_effect"]], [0.7, 0.3, 0.57], rtol=0.04)
    assert found.basis.startswith("Figures cover 3 January 2027")


def test_a_reports_scenario_keeps_the_day_on_which_it_started(tmp_path):
    [job] = jobs_for([CustomQuestion(region="PT", model=SEIHR)], Request(tmp_path))
    assert f"{pd.Timestamp.today():%Y-%m-%d}" in job.order.beside["custom-scenario.toml"].decode()


def test_policies_act_through_contact():
    asked = {"model": SEIHR, "draws": 0, "start": "2027-01-01", "days": 200}
    changes = {"basic_effect": 0.2, "policy_effect": 0}
    policy = {"policy": "a: level 3 from 2027-01-02", "spend": "a: 5e6", "changes": changes}
    held = themis.run("custom", "KE", **asked, **policy).assess("a")
    slower = themis.load_model(SEIHR).simulate("KE", 200, beta=0.6 * np.exp(-0.2))
    assert held.deaths[0] == pytest.approx(slower.D.iloc[-1], rel=1e-4) and held.cost_own[0] == 5e6
    assert held.bed_days[0] == pytest.approx(slower.H[1:].sum(), rel=1e-4)
    with pytest.raises(InputError, match="within the days that are run"):
        themis.run("custom", "KE", **asked, policy="level 3 from 2028-01-01").table("policies")


@pytest.mark.thorough
def test_the_best_of_216_for_a_harmless_disease_is_no_measures():
    parts = themis.load_model(SEIHR).model_dump()
    parts["flows"] |= {"I -> H": 0}
    found = themis.run("custom", "DE", model=Compartments(**parts), draws=0, best=True, days=200)
    assert len(found.summary) == 217 and found.advice.label == "none"
