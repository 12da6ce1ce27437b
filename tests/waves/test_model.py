"""The kernel against a plain loop, and what must hold in every region."""

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from tests.references import waves as plain
from themis_nb.waves.costs import as_done, central, outcomes, run, span_of
from themis_nb.waves.policies import plan_of, read_policies
from themis_nb.waves.sweep import sweep_from

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
FEW = ["GB", "NZ", "KE", "US-FL", "PE"]


def plan(fit, text):
    return plan_of(text, read_policies({"p": text})["p"], fit)


@pytest.mark.parametrize("code", FEW)
@pytest.mark.parametrize("level", [1, 6])
def test_a_policy_costs_what_a_plain_loop_finds(code, level):
    set_by_hand = themis.WavesAssumptions(undercount=themis.fit_waves(code).undercount)
    fit = themis.fit_waves(code, set_by_hand)  # so that no serosurvey scales the infections
    real, end = fit.epidemic, (fit.horizon - fit.first_day).days + 1
    planned, own = real.strictness.copy(), np.zeros(len(real.strictness))
    planned[74:105], planned[105:] = 0.16 * (level - 1), np.nan  # 15 March to 14 April
    planned[244:274], own[244:274] = real.strictness[244:274], np.log(0.9)  # September
    b = 0.25 if code in ("KE", "PE") else 0.5
    given = real.infections, real.fatality, real.strictness, real.population, planned, own
    days = plain.what_if(*given, b, 0.15, 540, fit.undercount)[:, :end]
    prices = {name: given.value for name, given in fit.region.cost_inputs("unflagged").items()}
    total = plain.cost(prices, *days, plain.novelty(end)) + 0.5 * 30 * real.population

    text = f"level {level} from 2020-03-15 to 2020-04-14;"
    text += "cut 10% costing 0.5 from 2020-09-01 to 2020-09-30"
    row = themis.compare_policies(fit, text, draws=0).iloc[1]
    assert row.final_deaths == pytest.approx(days[0].sum(), rel=1e-8)
    assert row.near_deaths == pytest.approx(days[0][74 : 274 + 28].sum(), rel=1e-8)
    assert row.total == pytest.approx(total, rel=1e-8)


def what_must_hold(code):
    fit = themis.fit_waves(code)
    people, b = fit.region.population, central(fit).policy_effect[0]

    def deaths(text, days=None):
        policy = plan(fit, text)
        span = span_of(fit, policy.first, policy.last if days is None else policy.first + days - 1)
        found, done = outcomes(fit, [policy, as_done(fit, 0, 0)], span, central(fit))[
            "window_deaths"
        ][0]
        added = np.nansum(policy.planned - fit.epidemic.strictness)
        return found, np.log(found / done), added

    for start in map(pd.Timestamp, ("2020-03-15", "2020-10-15")):
        sweep = sweep_from(fit, start)
        first = sweep.span.first
        some = [sweep.plans[k] for k in (-1, 0, 215)]
        daily = run(fit, some, sweep.span._replace(counted=0), central(fit), daily=True).daily[0]
        np.testing.assert_allclose(daily[0, 0], fit.daily.infections, rtol=1e-7)
        if not fit.ratios_only:
            np.testing.assert_allclose(daily[0, 2], fit.daily.reported_deaths, rtol=1e-7)
        assert (daily[1:, :, :first] == daily[0, :, :first]).all()

        found = sweep.outcomes(central(fit, policy_effect=[b, 1.01 * b]))
        assert (found["total"] - found["cost_deaths"])[0, :216].argmin() == 0
        large = fit._reported_deaths >= 300e-6 * people
        moved = np.abs(found["final_deaths"][1] / found["final_deaths"][0] - 1).max()
        assert moved < (0.05 if large else 0.15)

        within = found["window_deaths"][0, :216].reshape(6, 6, 6)
        last = fit.date_of(sweep.span.last)
        floors = [deaths(f"at-least {v} from {start:%F} to {last}")[0] for v in range(1, 7)]
        for falling in (np.einsum("iii->i", within), within, np.array(floors)):
            assert (np.diff(falling) <= 1e-9 * falling[..., 1:]).all()

        (_, day, day_added), (_, week, week_added) = (
            deaths(f"at-least 6 from {start:%F} to {start + pd.Timedelta(days=k):%F}", 90)
            for k in (0, 6)
        )
        assert np.log(0.85) < day <= 1e-9
        # In Amazonas the next wave undoes October's gain on about the 90th day, so both are near 0
        if day_added > 0 and (code, start.month) != ("BR-AM", 10):
            assert 0.5 < (day / day_added) / (week / week_added) < 2

    never = themis.policy_curves(fit, f"never: level 1 from 2020-01-01 to {fit.horizon}", draws=0)
    infections = never.query("policy == 'never'").infections
    assert infections.sum() < people * (1 + len(infections) / 540)


@pytest.mark.parametrize("code", FEW)
def test_what_must_hold(code):
    what_must_hold(code)


@pytest.mark.thorough
def test_what_must_hold_in_every_region():
    failed = {}
    for code in themis.regions().code:
        try:
            what_must_hold(code)
        except AssertionError as error:
            failed[code] = str(error)[:200]
    assert not failed


def test_a_harmless_disease_is_met_with_nothing():
    harmless = themis.WavesAssumptions(value_of_life_year=0)
    assert themis.sweep_waves("IT", harmless, draws=5).attrs["best"] == "1-1-1"


def test_useless_measures_save_nobody_and_cost_money():
    row = themis.compare_policies(
        "IT", "earlier 14", themis.WavesAssumptions(policy_effect=0)
    ).iloc[1]
    assert (row.final_ratio, row.final_ratio_low, row.p_cheaper) == (
        1,
        1,
        0,
    ) and row.total_change > 0
