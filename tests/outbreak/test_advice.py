"""What the words say of deaths that are put off, and of choices that are close."""

import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import OutbreakAssumptions
from themis_nb.outbreak import advice

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")


def slow(r0):
    return OutbreakAssumptions(
        draws=0, generation_days=20, r0=r0, fatality=0.015, vaccine_day="never"
    )


def test_deaths_that_are_put_off_are_named_beside_those_averted():
    table = themis.cost_rules("US-TX", "level 1", assumptions=slow(4))
    put_off = table.later_deaths[0] - table.later_deaths[1]
    assert put_off > (table.deaths[1] - table.deaths[0]) / 4 > 0
    assert f"but {advice.about(put_off)} more in later years" in advice.gain_in_words(table)


def test_doing_nothing_for_want_of_a_vaccine_is_explained():
    table = themis.cost_rules("US-TX", "level 6", assumptions=slow(1.5))
    assert table.rule[0] == "none" and table.deaths[1] < table.deaths[0] / 2
    assert advice.ONLY_DELAY in advice.gain_in_words(table)
    mild = themis.cost_rules("US-TX", "level 6", "flu-2009", OutbreakAssumptions(draws=0))
    assert advice.ONLY_DELAY not in advice.gain_in_words(mild)


def test_a_close_first_step_is_said():
    clauses = ["level 5", "low 1, high 5, trigger 10", "level 3", "none"]
    table = pd.DataFrame({"clauses": clauses, "near_best": [True, True, True, False]})
    assert "the basic response and with a near lockdown" in advice.leeway_in_words(table)
    assert not advice.leeway_in_words(table.iloc[[0, 3]])


def test_a_small_fatality_keeps_its_figure():
    assert [*map(advice.fatality_in_words, (0, 1e-4, 0.015))] == ["0%", "1 in 10,000", "1.5%"]


@pytest.mark.thorough
def test_a_sooner_vaccine_shows_the_deaths_that_it_averts_after_the_horizon():
    worth = themis.value_of_preparing("DE", "sars-2003", OutbreakAssumptions(draws=16))
    sooner = worth.set_index("preparation").loc["vaccine 100 days sooner"]
    assert sooner.later_deaths_averted > 0 > sooner.deaths_averted
