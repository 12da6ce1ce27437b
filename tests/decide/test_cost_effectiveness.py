from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from themis_nb import InputError, acceptability, cost_effectiveness, net_benefit
from themis_nb.decide.incremental import versus

pytestmark = pytest.mark.filterwarnings("error")
KEPT = ["efficient", "dominant"]


def test_falling_ratios_leave_the_two_ends_in_any_order():
    costs, effects = pd.Series([0, 40, 70, 90, 100]), pd.Series([0, 1, 2, 3, 4])
    for order in permutations(range(5)):
        table = cost_effectiveness(costs[list(order)], effects[list(order[::-1])])
        assert table.status.tolist() == ["efficient", *["extendedly dominated"] * 3, "efficient"]
        assert table.icer.dropna().tolist() == [25] and table.compared_with[4] == 0


@pytest.mark.parametrize("costs", [{"a": 1, "b": 2}, {"b": 2, "a": 1}])
def test_equal_effects_never_divide_by_zero(costs):
    table = cost_effectiveness(costs, [3, 3])
    assert table.status.tolist() == ["dominant", "dominated"] and table.icer.isna().all()
    assert versus(costs, [3, 3], "b").set_index("option").verdict["a"] == "dominant"
    assert cost_effectiveness([1, 1], [3, 3]).status.tolist() == ["efficient"] * 2


@pytest.mark.parametrize("costs", [{"old": 9, "new": 5}, {"new": 5, "old": 9}])
def test_cheaper_and_better_is_dominant_and_has_no_ratio(costs):
    effects = {"old": 1, "new": 2}
    table = cost_effectiveness(costs, effects).set_index("option")
    assert table.status["new"] == "dominant" and table.icer.isna().all()
    against = versus(costs, effects, "old").set_index("option")
    assert against.verdict["new"] == "dominant" and against.icer.isna().all()


def test_options_on_one_line_all_stay_despite_rounding():
    effects = np.arange(8) * 0.1
    assert set(cost_effectiveness(effects * 0.3, effects).status) == {"efficient"}


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-4, 4)), min_size=1, max_size=8))
def test_the_frontier_is_what_some_threshold_chooses(options):
    costs, effects = np.array(options, dtype=float).T
    table = cost_effectiveness(costs, effects)
    frontier = table[table.status.isin(KEPT)]
    assert (frontier.icer.dropna() > 0).all() and frontier.icer.dropna().is_monotonic_increasing
    # Every ratio of these integers is a multiple of 1/840, so the ties are met exactly.
    prices = np.concatenate([[0.5], np.arange(1, 20 * 840)])
    benefit = prices[:, None] * effects - 840 * costs
    best = benefit == benefit.max(axis=1, keepdims=True)
    assert set(np.flatnonzero(best.any(axis=0))) == set(frontier.option)
    for k in range(0, len(prices), 997):
        affordable = frontier[~(frontier.icer > prices[k] / 840)]
        assert best[k, affordable.option.iloc[-1]]


def test_acceptability_agrees_with_the_normal_distribution():
    from scipy.stats import norm

    random = np.random.default_rng(0)
    shared = random.normal(0, 1000, (20_000, 1))  # pairing must cancel this
    costs = shared + [0, 50]
    effects = shared + np.c_[np.zeros(20_000), random.normal(1, 0.5, 20_000)]
    prices = np.array([20, 45, 55, 200])
    for against in (None, 0):
        table = acceptability(costs, effects, prices, against=against).query("option == 1")
        assert table.probability.tolist() == pytest.approx(norm.sf(50 / prices, 1, 0.5), abs=0.01)
        assert table.frontier.tolist() == [False, False, True, True]
    assert net_benefit([10, 30], [1, 2], 15).iloc[0].tolist() == [5, 0]


@pytest.mark.parametrize(
    ("costs", "effects", "price", "message"),
    [
        ([], [], 1, "no costs"),
        ([1, 2], [1], 1, "2 options"),
        (["a"], [1], 1, "numbers"),
        ({"a": 1}, {"b": 1}, 1, "no effect"),
        ([1, np.inf], [1, 2], 1, "infinite"),
        (pd.Series([1, 2], ["a", "a"]), [1, 2], 1, "twice"),
        ([1], [1], -1, "zero or more"),
    ],
)
def test_bad_tables_are_refused(costs, effects, price, message):
    with pytest.raises(InputError, match=message):
        acceptability(costs, effects, price)
