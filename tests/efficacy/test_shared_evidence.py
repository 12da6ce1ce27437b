import numpy as np
import pytest

import themis_nb as themis
from themis_nb.costing.evidence import value_of_life
from themis_nb.data.demography import demography
from themis_nb.data.region_lists import region_list
from themis_nb.efficacy.model import EFFICACIES
from themis_nb.efficacy.plans import read_plans
from themis_nb.efficacy.setting import setting_of

FEW = themis.EfficacyAssumptions(r0=2.64, draws=10)


def ask(region="DE", policy=(), **changes):
    return themis.run("efficacy", region, draws=10, policy=policy, changes={"r0": 2.64, **changes})


def holds_in(code):
    region, setting = themis.load_region(code), setting_of(code, FEW.replace(r0=6))
    _, means = setting.run(read_plans("-/-/-"))
    ceiling = region.population * demography(code, region.population).fatality()
    assert 0.5 < means["deaths"][0] / ceiling <= 2.001, code
    life = means["cost_deaths"][0] / means["deaths"][0] / setting.rate
    assert life == pytest.approx(value_of_life(region)), code
    assert setting.yardstick.gdp == pytest.approx(region.inputs["gdp"].value), code


@pytest.mark.parametrize("code", ["DE", "IN", "KE", "US-MI"])
def test_the_toll_is_under_twice_the_ceiling_and_a_death_has_the_shared_price(code):
    holds_in(code)


@pytest.mark.thorough
def test_the_same_in_every_region():
    for code in region_list(None):
        holds_in(code)


def test_effects_scale_with_a_fast_virus_and_a_users_figure_wins():
    slow, fast = (setting_of("DE", FEW.replace(r0=r0)).draws[[*EFFICACIES]] for r0 in (2, 2.87**2))
    np.testing.assert_allclose(1 - fast, (1 - slow) ** 2)
    own = setting_of("DE", FEW.replace(lockdown_efficacy=0.9, draws=400))
    assert own.draws.lockdown_efficacy.median() == pytest.approx(0.9, abs=0.01)
    cheap = ask(value_of_life_year=50_000).summary.iloc[0]
    assert cheap.cost_deaths == pytest.approx(50_000 * cheap.life_years)


def test_the_summary_is_the_search_in_euros_and_keeps_the_users_names():
    result = ask(policy=["mine: TM/T/-", "twin: MT/T/-"])
    searched = themis.search_plans("DE", FEW).set_index("plan")
    summary = result.summary.set_index("policy")
    assert (result.currency, result.confidence) == ("EUR", "low")
    assert summary.total_usd["mine"] == pytest.approx(searched.loss["MT/T/-"])
    assert {*searched.index[searched.p_best > 0]} <= {*summary.index}
    assert result.table("plans").plan.tolist() == ["mine", "twin"]
    assert result.sensitivity.advice == str(result.advice) == searched.index[0]


def test_a_harmless_virus_needs_no_measures():
    assert ask(icu_share=0, illness_cost=0).advice.label == "-/-/-"


@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
def test_an_impossible_price_names_no_winner():
    result = ask(value_of_life=7)
    assert result.advice is None and result.table("plans").attrs["confidence"] == "none"
    with pytest.raises(themis.InputError, match="No policy is advised"):
        result.table("horizons")
