import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from themis_nb.calibrate.anneal import anneal
from themis_nb.calibrate.box import Box
from themis_nb.calibrate.optimise import find_mode, least_squares, truncated_newton
from themis_nb.errors import InputError

PLANE = Box({"x": (-5, 5), "y": (-5, 5)})


def rosenbrock(points):
    x, y = points.T
    return np.column_stack([10 * (y - x**2), 1 - x])


def ripples(points):
    "Zero at (3, 3), with a local minimum near every other whole-numbered point."
    return np.hstack([points - 3, 5 * np.sin(np.pi * points)])


@pytest.mark.parametrize("search", [least_squares, truncated_newton, anneal])
@pytest.mark.parametrize("unit", [1, 1e6])
def test_every_method_finds_rosenbrocks_minimum_in_any_unit(search, unit):
    options = {"rounds": 20} if search is anneal else {}
    found = search(lambda points: unit * rosenbrock(points), PLANE, [0.9, 1.1], **options)
    assert found.point == pytest.approx([1, 1], abs=2e-3)


@given(st.integers(0, 1000))
def test_bounded_linear_fit_equals_scipys_and_never_leaves_the_box(seed):
    random = np.random.default_rng(seed)
    design, target = random.normal(size=(12, 3)), 3 * random.normal(size=12)
    box = Box(dict.fromkeys("abc", (-0.5, 0.5)))

    def residuals(points):
        assert box.contains(points).all()
        return points @ design.T - target

    exact = optimize.lsq_linear(design, target, (-0.5, 0.5), method="bvls")
    found = least_squares(residuals, box, [9, 0, 0], tolerance=1e-14)
    assert found.loss == pytest.approx(2 * exact.cost, rel=1e-6)
    assert found.on_bound == box.named(exact.active_mask != 0)


def test_covariance_is_that_of_ordinary_least_squares():
    x = np.arange(20.0)
    y = 0.1 * x + 1 + np.random.default_rng(0).normal(0, 0.1, 20)
    found = least_squares(lambda p: p[:, [0]] * x + p[:, [1]] - y, PLANE, [0, 0])
    assert found.covariance == pytest.approx(np.polyfit(x, y, 1, cov=True)[1], rel=1e-2)
    assert found.cautions == ()


def test_parameters_that_stand_in_for_each_other_are_named():
    y = np.random.default_rng(0).normal(1, 0.1, 20)
    found = least_squares(lambda p: p.sum(axis=1, keepdims=True) - y, PLANE, [0, 0])
    assert found.unpinned == ("x", "y")
    assert "do not pin down x, y" in found.cautions[0]


def test_more_starts_and_annealing_escape_a_local_minimum():
    assert least_squares(ripples, PLANE, [4, 4]).loss > 1
    assert least_squares(ripples, PLANE, [[4, 4], [3.2, 2.9], [0, 0]]).loss < 1e-10
    first, again = (anneal(ripples, PLANE, [4, 4], rounds=50, seed=1) for _ in range(2))
    assert first.loss < 1e-8 and (first.point == again.point).all()


def test_annealing_finds_the_deepest_of_thousands_of_pits():
    box = Box(dict.fromkeys("abcdef", (-9, 9)))
    for seed in range(3):
        found = anneal(ripples, box, [2, 4, 5, 5.7, 2.4, 4.6], rounds=400, seed=seed)
        assert found.point == pytest.approx(3, abs=1e-3)


def test_a_gradient_is_one_call():
    batches = []
    truncated_newton(lambda p: batches.append(len(p)) or rosenbrock(p), PLANE, [0.9, 1.1])
    assert 4 * batches.count(1) < batches.count(3) and set(batches) == {1, 3}


@pytest.mark.parametrize("search", [least_squares, truncated_newton])
def test_a_search_cut_short_says_so(search):
    found = search(rosenbrock, PLANE, [-3, 4], evaluations=2)
    assert not found.converged and "not converged" in found.cautions[0]


def test_starts_where_the_model_fails_are_passed_over():
    def fragile(points):
        return np.where(points[:, [0]] < 0, np.nan, rosenbrock(points))

    assert least_squares(fragile, PLANE, [[-1, 0], [2, 2]]).loss < 1e-10
    with pytest.raises(InputError, match="no finite fit"):
        least_squares(fragile, PLANE, [-1, 0])


def test_mode_of_a_beta_density_on_both_scales():
    def beta(points):
        with np.errstate(divide="ignore"):
            return 7 * np.log(points[:, 0]) + 3 * np.log1p(-points[:, 0])

    unit = Box({"p": (0, 1)})
    assert find_mode(beta, unit, [0.2]).point == pytest.approx([0.7], abs=5e-3)
    assert find_mode(beta, unit, [0.2], logit=True).point == pytest.approx([8 / 12], abs=1e-3)


def test_bad_boxes_and_starts_are_refused_by_name():
    with pytest.raises(InputError, match="rate"):
        Box({"rate": (1, 1)})
    with pytest.raises(InputError, match="x, y"):
        least_squares(rosenbrock, PLANE, [1, np.nan])
    with pytest.raises(InputError, match="finite bounds on rate"):
        Box({"rate": (0, np.inf)}).to_logit(np.ones((1, 1)))
