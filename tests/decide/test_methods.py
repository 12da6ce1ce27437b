import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from themis_nb import InputError, value_of_information
from themis_nb.decide.decision import Decision, Lever
from themis_nb.decide.information import evpi
from themis_nb.decide.regret import standing
from themis_nb.decide.sobol import sobol_indices
from themis_nb.decide.tornado import flip_points, one_way

seeds = st.integers(0, 10_000)


def values(*arguments):
    return value_of_information(*arguments).set_index("input").value


def test_known_values_of_information():
    assert evpi([[-10, 0], [0, -6]]) == 3
    x, y = np.random.default_rng(0).standard_normal((2, 100_000))
    found = values(-np.column_stack([x + y, 0 * x]), {"x": x, "y": y})
    assert found.tolist() == pytest.approx([0.564, 0.399, 0.399], abs=0.007)


def test_a_group_is_worth_more_than_its_parts_when_they_interact():
    x, y = np.random.default_rng(0).standard_normal((2, 5000))
    found = values(np.column_stack([x * y, 0 * x]), {"x": x, "y": y}, {"both": ["x", "y"]})
    assert found["both"] == pytest.approx(1 / np.pi, abs=0.02) and found[["x", "y"]].max() < 0.02


def test_many_noisy_options_do_not_inflate_the_value():
    "Option t costs (x - t)² plus noise, so knowing x saves Var x = 1, and the rest nothing."
    found = []
    for seed in range(8):
        random = np.random.default_rng(seed)
        x, idle = random.standard_normal((2, 1000))
        costs = (x[:, None] - np.linspace(-4, 4, 200)) ** 2 + random.normal(0, 2, (1000, 200))
        found.append(values(costs, {"x": x, "idle": idle}))
    mean = pd.DataFrame(found).mean()
    assert mean["x"] == pytest.approx(1, abs=0.1) and mean["idle"] < 0.05 < 4 < mean["everything"]


def test_an_option_that_is_mostly_ruinous_does_not_hide_the_value():
    "B makes knowing x and y worth 0.564. C sometimes wins, but knowing a cannot tell when."
    x, y, a, hidden = np.random.default_rng(0).standard_normal((4, 10_000))
    costs = {"A": 0 * x, "B": x + y, "C": 1000 * np.exp(a + 1.7 * hidden) - 30}
    found = values(costs, {"x": x, "y": y, "a": a}, {"all": [*"xya"]})
    assert found["all"] == pytest.approx(0.564, abs=0.03)


@given(seeds, st.integers(1, 40), st.sampled_from([1e-9, 1, 1e15]))
def test_partial_information_lies_between_none_and_all(seed, options, scale):
    random = np.random.default_rng(seed)
    inputs = pd.DataFrame(random.standard_cauchy((60, 3)), columns=[*"abc"])
    inputs = inputs.assign(fixed=0.1, coin=random.integers(0, 2, 60), twin=inputs.a)
    costs = scale * (inputs.to_numpy() @ random.normal(size=(6, options))).round()
    found = values(costs, inputs, {"group": [*inputs]})
    assert found.between(0, found["everything"] * (1 + 1e-12)).all() and found["fixed"] == 0
    assert found["group"] >= found[[*inputs]].max()
    assert standing(costs).p_best.sum() == pytest.approx(1)
    assert standing(costs).regret.min() == pytest.approx(found["everything"], abs=1e-6 * scale)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2],), "row for each draw"),
        (([[1, np.nan]],), "missing"),
        (([["a", "b"]],), "numbers"),
        ((np.eye(60), {"x": range(59)}), "60 draws of costs but 59"),
        ((np.eye(5), {"x": range(5)}), "needs 50 draws"),
        ((np.eye(60), {"size": range(60)}, {"g": ["sise"]}), "Did you mean size"),
    ],
)
def test_bad_draws_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        value_of_information(*arguments)


def test_sobol_indices_of_a_sum_repeat_and_match_its_variances():
    first, second = (sobol_indices(lambda u: norm.ppf(u) @ [2, 1], [*"ab"]) for _ in range(2))
    assert first.equals(second)
    assert first.first_order.tolist() == pytest.approx([0.8, 0.2], abs=0.02)


def decision(costs, options, linear=False):
    lever = Lever("x", "x", 1.0, (0.5, 2), (0, 10), linear=linear)
    return Decision(
        [*map(str, range(options))], "USD", [lever], lambda c: costs(c.get("x", 1)), None
    )


@given(seeds, st.integers(1, 200))
def test_flips_of_a_price_match_a_fine_scan(seed, options):
    random = np.random.default_rng(seed)
    slope = random.uniform(0.1, 3, options)
    level = 1 / slope + random.uniform(0, 0.05, options)
    table = flip_points(decision(lambda x: level + slope * x, options, linear=True))
    scan = random.uniform(0, 10, 500)
    expected = (level + slope * scan[:, None]).argmin(axis=1)
    assert (
        table.choice.astype(int).to_numpy()[np.searchsorted(table.high, scan)] == expected
    ).all()
    assert table.current.sum() == 1


def test_advice_that_flips_back_is_followed():
    table = flip_points(decision(lambda x: np.array([0, np.cos(x)]), 2))
    assert table.choice.tolist() == [*"0101"]
    assert table.low[1:].tolist() == pytest.approx(np.pi * np.array([0.5, 1.5, 2.5]), abs=0.01)


def test_an_option_that_never_wins_is_never_named():
    table = flip_points(decision(lambda x: np.array([1, 2, 1.1] if x < 3 else [2, 1, 1.1]), 3))
    assert table.choice.tolist() == ["0", "1"] and table.low[1] == pytest.approx(3, abs=0.04)


def test_a_cost_that_all_options_share_causes_no_regret():
    row = one_way(decision(lambda x: np.array([1, 2]) + 100 * x, 2)).iloc[0]
    assert (row.cost_low, row.cost_high, row.regret_low, row.regret_high) == (51, 201, 0, 0)
