import numpy as np
import pytest

import themis_nb as themis
from themis_nb.costing.evidence import value_of_life
from themis_nb.qaly.course import Epidemic
from themis_nb.qaly.inputs import arrays, midpoints
from themis_nb.qaly.policies import Stage
from themis_nb.qaly.states import us_state, us_states

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
FEW = themis.QalyAssumptions(draws=100)


def test_infecting_everyone_kills_the_ceiling():
    state = us_state("US-MI")
    x = arrays(midpoints(state, FEW).assign(xi=0.0))
    course = Epidemic(state, x, FEW).run([Stage(0, 400, np.array([2.0]))])
    assert course.final[11].item() == pytest.approx(state.fatality * state.population, rel=0.02)


@pytest.mark.thorough
def test_no_states_toll_passes_the_ceiling_and_a_missed_epidemic_names_no_winner():
    table = themis.qaly_by_state(FEW, with_none=True, jobs=1)
    for code, rows in table.groupby("region"):
        state, averted = us_states()[code], rows.set_index("policy").deaths_averted
        tolls = (
            rows.modelled_deaths.iloc[0] + (averted["current"] - averted) * state.population / 1e5
        )
        assert tolls.max() <= 1.1 * state.fatality * state.population, code
    missed = table.misses_deaths | table.little_to_prevent
    assert (missed == (table.confidence == "none")).all() and (
        missed == (table.best_policy == "")
    ).all()


def test_an_undiscounted_death_costs_the_shared_value():
    row = themis.run("qaly", "US-MI", draws=20, changes={"discount_rate": 0}).summary.iloc[0]
    assert row.cost_deaths / row.deaths == pytest.approx(value_of_life(themis.load_region("US-MI")))
    assert row.cost_death_income == 0


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_the_ratios_follow_from_the_shared_draws(preset):
    result = themis.run("qaly", "US-MI", draws=100, preset=preset, policy="mine: 3:45, 1:77")
    means = result.draws.groupby("policy").mean()
    spent = means.total - means.cost_deaths - means.cost_ill_health
    rows = result.table("gains").dropna(subset="icer")
    assert len(rows) and "mine" in means.index
    for row in rows.itertuples():
        gained = means.qalys_lost[row.compared_with] - means.qalys_lost[row.policy]
        assert (spent[row.policy] - spent[row.compared_with]) / gained == pytest.approx(row.icer)
    assert result.sensitivity.advice == str(result.advice) == rows.best_policy.iloc[0]
    alone = themis.run("qaly", "US-MI", draws=100, preset=preset).assess("3x45-1x77")
    assert alone.total.mean() == pytest.approx(means.total["mine"])


def test_a_users_value_of_life_wins_by_either_name():
    one, other = (
        themis.qaly_gains("US-MI", FEW.replace(**{name: 50_000}))
        for name in ("willingness_to_pay", "value_of_life_year")
    )
    assert one.equals(other)
    np.testing.assert_allclose(one.net_benefit, 50_000 * one.qaly_gained - one.extra_cost)


def test_the_preset_nearest_gives_no_advice():
    result = themis.run("qaly", "US-MI", draws=20, preset="nearest")
    assert result.advice is None and {*result.table("gains").best_policy} == {""}
