"""Comparisons agree with each study's own tables, and with arithmetic."""

import pytest

import themis_nb as themis
from themis_nb import InputError, NamedScenario, compare_scenarios

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
# With no charge at the end, a policy's cost is a straight line in each price
BASE = NamedScenario(
    "base",
    region="DE",
    changes={"value_of_life_year": 100_000, "end_rule": "tail"},
    options={"draws": 30},
)


def changed(name, **changes):
    return BASE.replace(name=name, changes={**BASE.changes, **changes})


def test_rows_are_the_sweeps_and_the_cause_is_named():
    low = changed("low", value_of_life_year=10_000, sick_days=8)
    found = compare_scenarios([BASE, low])
    first, second = (themis.sweep("DE", x.assumptions, draws=30) for x in (BASE, low))
    summary, causes = found.summary, found.causes.set_index("input")
    assert summary.advice.tolist() == [first.policy[0], second.policy[0]]
    assert summary.total.tolist() == pytest.approx([first.total[0], second.total[0]])
    assert summary.filter(regex="^cost_").sum(axis=1).tolist() == pytest.approx([*summary.total])
    kept = second.set_index("policy").total[first.policy[0]]
    assert summary.regret[1] == pytest.approx(kept - second.total[0]) and summary.regret[1] > 0
    assert causes.total_change.sum() == pytest.approx(summary.total_change[1])
    assert causes.advice["sick_days"] == first.policy[0]
    assert "Changing “value of life year” alone is enough" in found.findings[1]


def test_draws_are_paired_whatever_the_seeds():
    dearer = changed("dearer", value_of_life_year=100_100).replace(seed=7)
    before, after = compare_scenarios([BASE, dearer]).summary.itertuples()
    assert after.total_change == pytest.approx((before.cost_deaths + before.cost_later) / 1000)
    assert 0 < after.total_change_low < after.total_change_high < before.total / 1000


def test_currencies_are_never_subtracted_and_no_advice_is_invented():
    usual = BASE.replace(changes={})
    found = compare_scenarios([usual, usual.replace(name="thin", region="SG")])
    germany, singapore = found.summary.itertuples()
    assert found.summary.total_change.isna()[1] and found.causes.empty
    assert singapore.advice == "" and "no advice is given" in found.findings[1]
    assert germany.total_usd == pytest.approx(1.12 * germany.total, rel=0.001)
    people = themis.load_region("DE").population
    assert germany.total_per_head_usd == pytest.approx(germany.total_usd / people)


def test_one_scenario_in_two_regions_is_told_apart_by_them():
    found = compare_scenarios([BASE, BASE.replace(region="ES")])
    assert found.summary.scenario.tolist() == ["base (Germany)", "base (Spain)"]


def test_the_page_keeps_names_as_text(tmp_path):
    found = compare_scenarios([BASE, changed("=1<script>$x$", value_of_life_year=50_000)])
    page = themis.write_comparison(found, tmp_path).read_text()
    assert "=1&lt;script&gt;" in page and "<script" not in page
    assert "\n'=1<script>" in (tmp_path / "comparison-summary.csv").read_text()


@pytest.mark.parametrize(
    "others, message",
    [
        ([], "from 2 to 12"),
        ([BASE], "Two scenarios are called 'base'"),
        ([NamedScenario("x", "waves", "DE")], "costbenefit and waves studies"),
        ([changed("slip", gdp=3.4)], "'slip': gdp is 3.4, which is not credible"),
    ],
)
def test_refusals(others, message):
    with pytest.raises(InputError, match=message):
        compare_scenarios([BASE, *others])


@pytest.mark.thorough
@pytest.mark.parametrize(
    "study, region, life, value, more",
    [
        ("planner", "DE", "value_of_life_wages", 100, {"changes": {"iterations": 30}}),
        ("efficacy", "SE", "value_of_life", 2e6, {"changes": {"r0": 2.5, "draws": 10}}),
        ("qaly", "US-MI", "willingness_to_pay", 1e5, {"options": {"draws": 50}}),
        ("waves", "GB", "value_of_life_year", 5e4, {"policies": {"sooner": "earlier 7"}}),
        ("waves", "GB", "value_of_life_year", 5e4, {"options": {"draws": 8}}),
        ("outbreak", "KE", "value_of_life_year", 4e5, {"options": {"draws": 16}}),
    ],
)
def test_in_every_study_a_dearer_life_costs_more(study, region, life, value, more):
    plain = NamedScenario("low", study, region, **more)
    low = plain.replace(changes={**plain.changes, life: value})
    high = plain.replace(name="high", changes={**plain.changes, life: 3 * value})
    found = compare_scenarios([low, high])
    summary = found.summary
    assert found.inputs.input.tolist() == [life] and repr(found)
    assert 0 < summary.total_change[1] <= 2 * summary.total[0]
    assert not summary.total_change_low[1] <= 0 and not summary.regret[1] < 0
    assert summary.filter(regex="^cost_").sum(axis=1).tolist() == pytest.approx([*summary.total])


def test_scenarios_that_differ_only_in_the_users_policy_differ():
    strict, lax = (BASE.replace(name=x, policies={"mine": x}) for x in ("6-6-6", "3-3-3"))
    found = compare_scenarios([strict, lax])
    costs = themis.sweep("DE", BASE.assumptions, draws=30).set_index("policy").total
    assert found.summary.total_change[1] == pytest.approx(costs["3-3-3"] - costs["6-6-6"])
    assert found.inputs.values.tolist() == [["policy", "mine: 6-6-6", "mine: 3-3-3"]]


def test_a_default_is_given_by_its_value_and_a_comparison_replaces_no_other(tmp_path):
    usual = BASE.replace(name="usual", changes={"end_rule": "tail"})
    found = compare_scenarios([usual, BASE])
    assert found.inputs.values.tolist() == [["value_of_life_year", "158,448", "100,000"]]
    themis.write_comparison(found, tmp_path)
    with pytest.raises(InputError, match="another question"):
        themis.write_comparison(compare_scenarios([BASE, usual]), tmp_path)
