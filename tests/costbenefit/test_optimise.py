from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from themis_nb import CostBenefitAssumptions, InputError, cost_policy, optimise, regions, sweep
from themis_nb.costbenefit.outcomes import burden, counts, priced, years_under
from themis_nb.costbenefit.relaxation import Relaxation
from themis_nb.costbenefit.sweep import all_outcomes, branch, make_epidemic, root

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

codes = st.sampled_from(list(regions().query("first_wave").code))
methods = st.sampled_from(
    [
        CostBenefitAssumptions(),
        CostBenefitAssumptions(caution=False),
        CostBenefitAssumptions(
            value_of_life_year=300, caution=False
        ),  # so that letting it spread competes
        CostBenefitAssumptions(adherence_half_life_days=40, end_rule="tail"),
        CostBenefitAssumptions(caution_deaths_per_million=3),
        CostBenefitAssumptions.preset("corrected", end_rule="charge", policy_delay_days=1),
    ]
)


def stays(policy):
    return [len([*run]) for _, run in groupby(policy.split("-"))]


@given(codes, methods, st.sampled_from([3, 7, 18]))
@pytest.mark.thorough
def test_the_bound_is_never_above_the_cheapest_way_to_finish(code, a, period_days):
    epidemic = make_epidemic(
        code, a.replace(caution=False, caution_deaths_per_million=None), None, 5, period_days
    )
    totals = all_outcomes(epidemic)["total"][0, :-1]
    future, (paths, npis) = Relaxation(epidemic, "total", totals.min()), root(epidemic)
    for period in range(4):
        paths, npis = branch(epidemic, paths, npis)
        n, _ = counts(epidemic, paths, epidemic.span(period + 1)[0])
        so_far = priced(epidemic, n, burden(epidemic, years_under(npis, epidemic)))["total"][0]
        assert (
            so_far + future(paths, npis) <= totals.reshape(len(npis), -1).min(axis=1) * (1 + 1e-9)
        ).all()


@given(codes, methods, st.integers(1, 5), st.integers(0, 2**30))
@pytest.mark.thorough
def test_equals_exhaustive_search_under_random_constraints(code, a, periods, seed):
    window = {"periods": periods, "period_days": 91 // periods}
    table = sweep(code, a, **window).query("policy != 'actual'")
    random = np.random.default_rng(seed)
    caps = {
        "min_stay": int(random.integers(1, 4)),
        "max_switches": int(random.integers(0, 4)),
        "max_beds": table.peak_beds.quantile(random.random() ** 2) * (1 + 1e-9),
        "max_economic": table.economic.quantile(random.random() ** 2) * (1 + 1e-9),
    }
    caps = {name: cap for name, cap in caps.items() if random.random() < 0.5}
    allowed = table[
        (table.policy.map(lambda p: min(stays(p))) >= caps.get("min_stay", 1))
        & (table.policy.map(lambda p: len(stays(p)) - 1) <= caps.get("max_switches", 99))
        & (table.peak_beds <= caps.get("max_beds", np.inf))
        & (table.economic <= caps.get("max_economic", np.inf))
    ]
    if allowed.empty:
        with pytest.raises(InputError, match="impossible together"):
            optimise(code, a, **window, **caps)
    else:
        best = optimise(code, a, **window, **caps).iloc[0]
        assert best.gap == 0 and best.total == pytest.approx(allowed.total.min(), rel=1e-12)
        assert best.policy in set(allowed.policy)


@pytest.mark.parametrize(("code", "preset"), [("KE", None), ("SE", None), ("US-FL", "paper")])
@pytest.mark.thorough
def test_equals_exhaustive_search_over_seven_periods(code, preset):
    listed = sweep(code, preset, periods=7, period_days=13).query("policy != 'actual'")
    assert optimise(code, preset, periods=7, period_days=13).policy[0] == listed.policy.iloc[0]


def test_the_weekly_optimum_is_proved_and_a_small_budget_gives_an_honest_gap():
    weekly = {"periods": 13, "period_days": 7}
    proved, hasty = (
        optimise("DE", CostBenefitAssumptions(caution=False), **weekly, nodes=nodes)
        for nodes in (10**6, 1)
    )
    *_, before, last = proved.policy[0].split("-")
    assert last < before and "last week" in proved.attrs["cautions"][-1]
    assert proved.gap[0] == 0 < hasty.gap[0]
    assert hasty.total[0] * (1 - hasty.gap[0]) <= proved.total[0] <= hasty.total[0]


@pytest.mark.thorough
def test_no_proof_is_claimed_where_caution_changes_the_winners_cost():
    a, weekly = CostBenefitAssumptions(value_of_life_year=3000), {"periods": 13, "period_days": 7}
    ours, plain = (optimise("DE", x, **weekly, nodes=10**5) for x in (a, a.replace(caution=False)))
    assert np.isnan(ours.gap[0]) and "cheaper policy may exist" in " ".join(ours.attrs["cautions"])
    assert ours.total[0] <= cost_policy("DE", plain.policy[0], a, period_days=7).total[0] * (
        1 + 1e-9
    )
