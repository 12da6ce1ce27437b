import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from themis_nb.data import series
from themis_nb.data.npis import daily_npis, npi_timeline
from themis_nb.data.places import places
from themis_nb.data.series import case_series, deaths_by_source
from themis_nb.errors import DataUnavailable
from themis_nb.tables.repairs import repaired


@given(st.lists(st.integers(0, 5000) | st.none(), min_size=1, max_size=80), st.integers(0, 5000))
def test_repairs_give_a_rising_series_with_the_same_end(counts, last):
    days = pd.date_range("2020-03-01", periods=len(counts) + 1)
    published = pd.DataFrame({"cases": [*counts, last]}, days, dtype=float)
    table = repaired(published)
    assert table.cases.is_monotonic_increasing and table.cases.iloc[-1] == last
    unchanged = np.array_equal(table.cases, published.cases.loc[table.date[0] :])
    assert unchanged == (not table.attrs["repairs"])


def test_sources_disagree_on_peru(public_data):
    assert sorted(deaths_by_source("Peru", "2020-06-15").values()) == [6860, 29603]


def test_known_faults_are_repaired_and_reported(public_data):
    for region, source, words in [
        ("Spain", "jhu", "deaths fall on 2020-05-25"),
        ("Turkey", "jhu", "cases on 2020-12-10 was spread"),
        ("New Jersey", "nyt", "deaths on 2020-06-25 was spread"),
    ]:
        assert words in " ".join(case_series(region, source).attrs["repairs"])
    published = case_series("Turkey", "jhu", repair=False).set_index("date").cases
    assert published.diff()["2020-12-10"] == 823_225


def test_no_repair_draws_on_days_after_until(public_data):
    early = case_series("Turkey", "jhu", until="2020-12-01")
    published = case_series("Turkey", "jhu", repair=False)
    assert early.cases.tolist() == published.cases[: len(early)].tolist()


def test_provinces_are_summed_and_territories_are_not(public_data):
    rows = pd.read_csv(public_data / "jhu/time_series_covid19_deaths_global.csv", index_col=[1, 0])
    last = rows["5/30/21"]
    assert case_series("Canada", "jhu").deaths.iloc[-1] == last["Canada"].sum()
    assert case_series("France", "jhu").deaths.iloc[-1] == last["France"].max()
    assert case_series("Hong Kong", "jhu").deaths.iloc[-1] == last["China", "Hong Kong"]


def test_every_state_has_a_series_without_the_non_commercial_source(public_data, monkeypatch):
    monkeypatch.delattr(series, "_nyt")
    for state in (place for place in places() if place.is_state):
        assert case_series(state).deaths.iloc[-1] > 100
        assert len(deaths_by_source(state, "2020-06-15")) == 1


@pytest.mark.parametrize(
    "region, expected",
    [
        ("DE", {"03-01": 7, "03-20": 5, "05-19": 3}),
        ("ES", {"03-01": 7, "03-10": 3, "03-14": 6, "05-27": 7, "06-01": 5, "06-21": 7}),
        ("BR", {"03-01": 7}),
    ],
)
def test_the_paper_coding_gives_the_papers_timelines(public_data, region, expected):
    days = daily_npis(region, "paper")["2020-03-01":"2020-07-31"]
    assert {f"{day:%m-%d}": npi for day, npi in days[days != days.shift()].items()} == expected


def test_the_unflagged_coding_sees_local_rules(public_data):
    timeline = npi_timeline("BR", "unflagged")
    assert timeline[dt.date(2020, 1, 1)] == 1 and timeline[dt.date(2020, 5, 5)] == 6


def test_a_missing_record_is_not_read_as_no_measures(public_data):
    with pytest.raises(DataUnavailable, match="Comoros"):
        npi_timeline("Comoros")
