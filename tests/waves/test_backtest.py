import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb.waves.backtest import forecasts, sundays
from themis_nb.waves.policy_test import policy_test

CODES = ["DE", "FR", "IT", "ES", "GB", "PL", "SE", "BE"]


def published(code):
    daily = themis.fit_waves(code).daily[:330]
    random = np.random.default_rng(len(code) + ord(code[0]))
    counts = pd.DataFrame(random.poisson(daily[["cases", "deaths"]]), columns=["cases", "deaths"])
    return counts.cumsum().astype(float)


@pytest.mark.parametrize("today", [214, 270])  # 2 August, which opens a month, and 27 September
def test_a_later_day_cannot_change_an_earlier_forecast(today):
    def made(change):
        parts = [sundays(code, change(published(code)), 50) for code in CODES]
        table = forecasts(pd.concat(parts, ignore_index=True)).set_index(["origin", "region"])
        return table.sort_index()[["predicted", "low", "high", "naive"]]

    def gap(counts):  # which a repair would bridge from the days after it
        counts.iloc[today - 1 : today + 1] = np.nan
        return counts

    def revised(counts):  # a withdrawal, and then a backlog
        counts.iloc[today + 1 :] *= 0.5
        counts.iloc[today + 3 :] += 1e6
        return gap(counts)

    first, second, day = (
        made(gap),
        made(revised),
        pd.Timestamp("2020-01-01") + pd.Timedelta(days=today),
    )
    assert len(first.loc[:day]) > 40 and day in first.index
    pd.testing.assert_frame_equal(first.loc[:day], second.loc[:day], rtol=1e-9)
    assert not first.equals(second)


@pytest.mark.thorough
def test_the_held_out_half_beats_the_naive_forecast(public_data):
    table = themis.backtest_waves()
    assert ",".join(table).startswith("region,origin,observed,predicted,low,high,naive,held_out")
    assert table.held_out.all() and table.region.nunique() > 80
    assert 0.65 < table.attrs["relative_error"] <= 0.75  # lower would suggest a leak
    assert 0.85 < table.attrs["coverage"] < 0.95


@pytest.mark.thorough
def test_rules_show_in_cases_and_late_dates_do_not(public_data):
    cases = policy_test().query("outcome == 'cases'").set_index("dates")
    assert 0 < cases.low["real"] < 1 < cases.high["real"]
    assert cases.high["8 weeks later"] < cases.low["real"]
