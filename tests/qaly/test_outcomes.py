"""`computed_*.csv` come from a separate implementation of the same equations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.references import qaly as reference
from themis_nb import InputError, QalyAssumptions, qaly_by_state, qaly_draws, qaly_gains
from themis_nb.engine.integrate import integrate
from themis_nb.qaly.course import Epidemic
from themis_nb.qaly.fit import priors
from themis_nb.qaly.inputs import arrays, draw_inputs, midpoints
from themis_nb.qaly.model import AT, SEIRS, Rates, rates_of, seeded
from themis_nb.qaly.outcomes import COST_TERMS, evaluate, valued
from themis_nb.qaly.policies import Stage, current_stages, parse_schedule
from themis_nb.qaly.published import paper_results
from themis_nb.qaly.regression import coefficients, compare_models, transmission_regression
from themis_nb.qaly.robustness import CHECKS
from themis_nb.qaly.states import us_state, us_states

PAPER = QalyAssumptions.preset("paper")
TIGHT = {"rtol": 1e-10, "atol": 1e-10}


def computed(name):
    path = Path(__file__).with_name(f"computed_{name}.csv")
    return pd.read_csv(path).set_index(["region", "policy"])


def one_draw(row):
    return arrays(pd.DataFrame([row]))


def at_midpoints(state, a):
    return evaluate(state, midpoints(state, a), a)


@pytest.fixture(scope="module")
def by_state():
    return {
        preset: qaly_by_state(QalyAssumptions.preset(preset, paired=True), jobs=1)
        for preset in ("paper", "corrected")
    }


@pytest.mark.parametrize("preset", ["paper", "corrected"])
def test_midpoints_of_every_state(preset):
    a, wanted = QalyAssumptions.preset(preset), computed("midpoint")
    ours = pd.concat({c: at_midpoints(s, a).means() for c, s in us_states().items()})
    ours = ours.loc[wanted.index]
    assert len(ours) == 51 * 5
    np.testing.assert_allclose(ours.qaly, wanted[f"qaly_per_100k_{preset}"], atol=0.2, rtol=0)
    pairs = {"cost": 1e6 * wanted[f"cost_musd_per_100k_{preset}"]}
    pairs |= {name: wanted[f"{name}_per_100k"] for name in ("infections", "deaths")}
    pairs |= {name: wanted[name] for name in ("beta_first_day", "beta_last_day")}
    if preset == "paper":
        pairs |= {name: 1e6 * wanted[f"{name}_musd_per_100k"] for name in COST_TERMS}
    for name, values in pairs.items():
        np.testing.assert_allclose(ours[name], values, rtol=1e-5, atol=1e-12, err_msg=name)


@pytest.mark.parametrize(("preset", "tag"), [("paper", ""), ("corrected", "_corrected")])
@pytest.mark.thorough
def test_draws_of_every_state(by_state, preset, tag):
    wanted = computed("microsim")
    ours = by_state[preset].set_index(["region", "policy"]).loc[wanted.index]
    for found, name in [
        (ours.qaly_gained, f"qaly_gained{tag}"),
        (ours.extra_cost / 1e6, f"extra_cost{tag}_musd"),
    ]:
        assert ((found - wanted[f"{name}_mean"]).abs() / wanted[f"{name}_sd"]).max() < 0.06
    assert (ours.p_beats_current - wanted[f"ce_paired{tag}_100k"]).abs().max() < 0.03
    assert (ours.share_clipped - wanted.share_first_beta_clipped).abs().max() < 0.03


@pytest.mark.parametrize(
    ("preset", "qalys", "tolerance", "savings"),
    [
        ("paper", [53_983, 54_670, 54_775, 54_862], 0.02, [361, 336, 314, 304]),
        ("corrected", [13_266, 13_741, 13_803, 13_857], 0.03, [336, 336, 314, 304]),
    ],
)
@pytest.mark.thorough
def test_means_over_the_states(by_state, preset, qalys, tolerance, savings):
    means = by_state[preset].groupby("policy", sort=False)[["qaly_gained", "extra_cost"]].mean()
    assert means.qaly_gained.tolist() == pytest.approx(qalys, rel=tolerance)
    assert (-means.extra_cost / 1e6).tolist() == pytest.approx(savings, rel=0.03)


@pytest.mark.thorough
def test_agreement_with_the_papers_table_d2(by_state):
    printed = paper_results()
    ours = by_state["paper"].set_index(["region", "policy"]).loc[printed.index]
    for _, rows in printed.assign(qaly=ours.qaly_gained, saving=-ours.extra_cost).groupby("policy"):
        assert 0.9 < (rows.qaly / rows.qaly_gained).median() < 1.1
        assert rows.qaly.corr(rows.qaly_gained, method="spearman") > 0.97
        assert rows.saving.corr(rows.printed_cost, method="spearman") > 0.75
        assert (rows.saving - rows.printed_cost).abs().median() < 75e6


@pytest.mark.parametrize(
    ("changes", "qaly", "cost"),
    [
        ({}, 111_175, -602.66),
        *zip(CHECKS["mobility"].values(), [111_313, 111_368], [-648.35, -649.32], strict=True),
        ({"quality": "low"}, 147_698, -602.66),
        ({"quality": "high"}, 78_233, -602.66),
        ({"income_loss": "low"}, 111_175, -619.40),
        ({"income_loss": "high"}, 111_175, -565.40),
        ({"risk_response": 0}, 121_863, -664.46),
        ({"risk_response": -0.5}, 74_871, -394.73),
        ({"home_income_loss": 0.75}, 111_175, -647.39),
        ({"quarantine_share": 0.75}, 111_175, -604.79),
        ({"capacity_factor": 0.5}, 111_175, -604.08),
        ({"survivors_recover": True}, 34_640, -602.66),
        ({"high_risk": True}, 130_441, -15.73),
        (
            {"high_risk": True, "survivors_recover": True, "high_risk_age": "over_65"},
            15_515,
            -15.73,
        ),
    ],
)
def test_robustness_of_p1_in_michigan(changes, qaly, cost):
    outcomes = at_midpoints(us_state("US-MI"), PAPER.replace(**changes))
    assert outcomes.change("qaly").P1.item() == pytest.approx(qaly, abs=2)
    assert outcomes.change("cost").P1.item() / 1e6 == pytest.approx(cost, abs=0.02)


@pytest.mark.parametrize(
    ("code", "gains"),
    [("US-AL", [77.6, 82.3, 82.3, 82.3]), ("US-MI", [82_417.8, 83_031.0, 83_307.1, 83_464.9])],
)
def test_the_nearest_reading_at_the_midpoints(code, gains):
    outcomes = at_midpoints(us_state(code), QalyAssumptions.preset("nearest"))
    assert outcomes.change("qaly").iloc[0, 1:].tolist() == pytest.approx(gains, abs=0.2)


def test_the_papers_chance_is_that_of_all_pairs_of_draws():
    a = PAPER.replace(draws=1000, willingness_to_pay=5000)
    cost, qaly = (qaly_draws("US-MI", a)[name] for name in ("cost", "qaly"))
    ratios = np.subtract.outer(*cost[["P3", "current"]].to_numpy().T) / np.subtract.outer(
        *qaly[["P3", "current"]].to_numpy().T
    )
    table = qaly_gains("US-MI", a)
    assert table.p_beats_current[3] == pytest.approx((ratios <= 5000).mean(), abs=0.02)
    assert not any("no effect" in caution for caution in table.attrs["cautions"])


def test_by_hand_the_papers_formula_for_recovery():
    state, a = us_state("US-MI"), QalyAssumptions(asymptomatic_course="rate")
    x = arrays(midpoints(state, a).assign(gamma_s=0.05, days_shorter=5))
    assert Rates(*rates_of(state, x, a)[0]).gamma_A == pytest.approx(0.25)


def test_by_hand_an_assumed_mobility_moves_the_policy_followed():
    state = us_state("US-AL")
    frame = state.frames[1]
    a = QalyAssumptions(share_1_to_10_miles=frame.from_1_to_10_miles + 0.1)
    stages = current_stages(state, arrays(midpoints(state, a).assign(beta0=0.3, beta1=0.2)), a)
    slope = coefficients("published")["mobility_1_to_10_miles"]
    assert [stage.beta.item() for stage in stages[:2]] == pytest.approx([0.3, 0.2 - slope / 1000])


def test_by_hand_the_days_before_a_fitted_epidemic_are_lived():
    state, a = us_state("US-AL"), QalyAssumptions(epidemic="fitted", expansion="daily")
    x = arrays(midpoints(state, a))
    course = Epidemic(state, x, a).run([Stage(0, 30, x["beta0"]), Stage(3, 92, x["beta1"])])
    lived = course.days_by_level[:, 0] / state.population
    assert lived.tolist() == pytest.approx([30, 0, 0, 92], rel=1e-3)
    assert course.person_days.sum() / state.population == pytest.approx(122, rel=1e-3)
    assert np.flatnonzero(course.beds[0, :, 0]).tolist() == list(range(6, 122))  # from 7 March


def test_regression():
    table = transmission_regression()
    wanted = [-10.51, 5.33, 5.91, 5.82, 2.75, 4.18, 20.14, 5.75, 4.42, -0.45, -0.26]
    assert table.estimate.tolist() == pytest.approx(wanted, abs=0.02)
    assert list(table.attrs.values()) == pytest.approx([6.00, 9.33], abs=0.02)
    models = compare_models()
    assert models.log_likelihood[0] == pytest.approx(-379.72, abs=0.02) and models.converged.all()


@pytest.mark.parametrize(("rule", "states"), [("anchored", 46), ("literal", 26)])
@pytest.mark.thorough
def test_where_the_longest_lockdown_gains_more(by_state, rule, states):
    a = PAPER.replace(transmission_rule=rule, draws=1000)
    table = by_state["paper"] if rule == "anchored" else qaly_by_state(a, jobs=1)
    gained = table.pivot_table("qaly_gained", "region", "policy")
    assert (gained.P3 > gained.current).sum() == pytest.approx(states, abs=2)


@given(st.sampled_from(sorted(us_states())), st.integers(0, 99), st.booleans(), st.booleans())
def test_any_draw_agrees_with_plain_scipy(code, seed, recover, daily):
    state, expansion = us_state(code), "daily" if daily else "once"
    a = QalyAssumptions.preset(
        "corrected", draws=1, survivors_recover=recover, expansion=expansion, capacity_factor=0
    )
    row = draw_inputs(state, a, seed).iloc[0]
    x, stages = one_draw(row), [(0, 30, row.beta0), (3, 40, row.beta1), (1, 20, 0.15), (2, 32, 0)]
    course = Epidemic(state, x, a).run([Stage(k, n, np.array([b])) for k, n, b in stages])
    ours = valued(course, state, x, a)
    for name, value in reference.outcomes(state, row, stages, recover, daily, 0, **TIGHT).items():
        assert ours[name].item() == pytest.approx(value, rel=1e-7 if name == "qaly" else 1e-4), name


@given(st.integers(0, 10_000))
def test_steps_are_short_enough_wherever_a_fit_can_go(seed):
    state, a = us_state("US-MI"), QalyAssumptions(fit_all=True)
    box = priors(state, a)
    point = box.lower + box.width * np.random.default_rng(seed).beta(0.4, 0.4, len(box))
    row = dict(zip(box.names, point, strict=True)) | {"e0": 10 ** point[0]}
    stages, x = [(0, 33, row[f"beta{f}"]) for f in range(3)], one_draw(row)
    start, betas = seeded(state.population, x["e0"]), np.repeat(point[1:4], 33)
    ours = integrate(SEIRS, start, rates_of(state, x, a), betas, record=AT._fields).daily[0]
    wanted = reference.trajectory(state, row, stages, **TIGHT)
    assert (np.abs(ours - wanted) <= 1e-3 * wanted.max(axis=0) + 1e-9).all()


def test_results_do_not_depend_on_threads_or_on_the_number_of_draws():
    many = qaly_draws("US-NY", QalyAssumptions(draws=5000), jobs=2)
    few = qaly_draws("US-NY", QalyAssumptions(draws=2500), jobs=1)
    pd.testing.assert_frame_equal(few.table(), many.table()[: 5 * 2500], rtol=1e-13)
    assert not few.inputs.equals(qaly_draws("US-NY", few.assumptions, seed=1).inputs)


def test_a_written_schedule_equals_the_papers_of_the_same_stages():
    cost = qaly_draws("Ohio", QalyAssumptions(draws=20), schedules="3x50 3x42 2x30")["cost"]
    assert cost["3x92-2x30"].equals(cost["P2"])


@pytest.mark.parametrize("text", ["", "4x122", "3x0-2x122", "3x121", "3x61-", "122", "3x1.5"])
def test_bad_schedules_are_refused(text):
    with pytest.raises(InputError, match="schedule"):
        parse_schedule(text)


def test_a_schedule_that_repeats_another_is_pointed_out():
    table = qaly_gains("Ohio", QalyAssumptions(draws=20), schedules=["3x122", "0x122", "1x122"])
    twins = [caution[:25] for caution in table.attrs["cautions"] if "share their" in caution]
    assert twins == ["3x122 is the same as P3, ", "0x122 is the same as none"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1.5}, "whole number"),
        ({"seed": None}, "whole number"),
        ({"schedules": [f"{k}x{n}-0x{122 - n}" for k in (1, 2) for n in range(1, 20)]}, "limit"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        qaly_draws("Ohio", QalyAssumptions(draws=200_000), **options)
