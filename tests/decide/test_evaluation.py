"""An evaluation, against arithmetic and brute force."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import themis_nb as themis
from themis_nb import InputError
from themis_nb.costing.sectors import WhoPays, burden_of
from themis_nb.data.places import find_place
from themis_nb.waves.question import WavesQuestion


class Given(themis.Analysis):
    "Policies that are pairs of a cost and a number of deaths, each of 50 years."

    basis, yardstick = "A year.", themis.Yardstick("EUR", 1e6, 4e10)

    def __init__(self, pairs, luck=(1,), **counts):
        super().__init__(WavesQuestion(region="ES"))
        self.pairs, self.luck, self.more = pairs, np.array(luck, float)[:, None], counts

    baseline = themis.Choice("0", "nothing")

    def read(self, text):
        return themis.Choice(text, text)

    def candidates(self):
        return [self.read(str(at)) for at in range(len(self.pairs))]

    def outcomes(self, choices):
        cost, deaths = np.array([self.pairs[int(choice.label)] for choice in choices], float).T
        cost, deaths = cost + 0 * self.luck, deaths * self.luck
        return {
            "deaths": deaths,
            "life_years": 50 * deaths,
            themis.Cost("cost_deaths", "Lives", "life"): 1e9 * deaths,
            themis.Cost("cost_gdp", "Output", "economy"): 0.75 * cost,
            themis.Cost("cost_mental", "Minds", "health"): 0.125 * cost,
            themis.Cost("cost_hospital", "Care", "health"): 0.125 * cost,
        } | {name: value + 0 * deaths for name, value in self.more.items()}


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=7))
def test_the_frontier_is_that_of_brute_force(pairs):
    table = themis.evaluate(Given(pairs), effect="deaths").summary.set_index("policy")

    def status(c, d):
        if any(c2 <= c and d2 <= d and (c2, d2) != (c, d) for c2, d2 in pairs):
            return "dominated"
        mixes = (sorted(two, key=lambda pair: pair[1]) for two in combinations(pairs, 2))
        cheaper = (
            d1 < d < d2 and c1 * (d2 - d) + c2 * (d - d1) < c * (d2 - d1)
            for (c1, d1), (c2, d2) in mixes
        )
        return "extended" if any(cheaper) else "frontier"

    frontier = sorted({pair for pair in pairs if status(*pair) == "frontier"})
    for at, (c, d) in enumerate(pairs):
        before = [pair for pair in frontier if pair[0] < c and (c, d) in frontier]
        icer = (c - before[-1][0]) / (before[-1][1] - d) if before else np.nan
        assert table.status[str(at)] == status(c, d)
        assert table.icer[str(at)] == pytest.approx(icer, nan_ok=True)


def test_exact_years():
    assert themis.evaluate(Given([(0, 1)]), effect="life-years").summary.effect[0] == pytest.approx(
        25.896, abs=5e-4
    )
    assert themis.evaluate(Given([(0, 0)], bed_days=1000)).summary.effect[0] == pytest.approx(
        0.3644, abs=5e-5
    )
    ill = Given([(0, 0)], [1] * 4000, bed_days=30, icu_days=10, symptomatic=100, admissions=4)
    days = 0.051 * 7 * 96 + 0.133 * 20 + 0.655 * 10 + 0.219 * 90 * 0.1 * 100
    found = themis.evaluate(ill, long_share=0.1, long_days=90)
    assert found.summary.effect[0] == pytest.approx(days / 365, rel=0.01)


def test_no_result_depends_on_the_order_of_policies_or_of_draws():
    pairs, luck = [(0, 9), (400, 4), (900, 1)], np.random.default_rng(0).lognormal(0, 0.5, 60)
    first, second = (
        themis.evaluate(Given(*given), threshold=5)
        for given in ((pairs, luck), ([pairs[0], *pairs[:0:-1]], luck[::-1]))
    )
    for name in ("summary", "information", "budget"):
        tables = (found.table(name).select_dtypes("number") for found in (first, second))
        assert np.allclose(*tables, equal_nan=True)
    cost = np.array([0, 400, 900]) + np.outer(luck, [9, 4, 1]) * 5 * 25.89566
    worth = first.information.set_index("threshold").value[5]
    assert worth == pytest.approx(cost.mean(axis=0).min() - cost.min(axis=1).mean(), rel=1e-4)


def test_the_budget_is_cash_and_the_health_view_says_what_it_leaves_out():
    found = themis.evaluate(Given([(0, 9), (800, 4)]), perspective="health")
    row = found.budget.set_index("policy").loc["1"]
    assert (row.health_spending, round(row.revenue_lost / 6, 2)) == (100, 27.84)
    assert found.summary.cost.max() == 200 and "€600 more" in " ".join(found.cautions)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"discount": 3}, "discount"),
        ({"discount": -0.01}, "discount"),
        ({"threshold": -1}, "threshold"),
        ({"threshold": "nan"}, "threshold"),
        ({"perspective": "mine"}, "'societal' or 'health'"),
        ({"effect": "qaly"}, "Use the effect daly"),
        ({"long_share": 0.1}, "together"),
        ({"long_share": 0.1, "long_days": 9}, "does not count the ill"),
    ],
)
def test_what_makes_no_sense_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        themis.evaluate(Given([(0, 1)]), **options)


def test_the_qaly_studys_own_ratios():
    a = themis.QalyAssumptions(draws=50)
    table = themis.evaluate(themis.run("qaly", "US-MI", a), effect="qaly").summary.set_index(
        "policy"
    )
    own = themis.qaly_gains("US-MI", a, with_none=True).set_index("policy").icer
    assert own.notna().any() and np.allclose(table.icer[own.index], own, equal_nan=True)


@pytest.mark.parametrize(
    "code, figures, tourism",
    [
        ("ES", [0.23, 11.16, 32.03, 33.14, 27.84], ""),
        ("KE", [1.72, 10.24, 19.54, 30.27, 19.10], ""),
        ("TH", [0.66, 23.61, 34.98, 19.63, 20.00], "5% of GDP"),
    ],
)
def test_who_bears_a_loss_of_100(code, figures, tourism):
    burden = burden_of(themis.load_region(code), WhoPays())
    assert [
        *burden.split(100).loss[[0, 2, 4, 6]].round(2),
        round(burden.revenue(100), 2),
    ] == figures
    assert burden.split(-7).loss.sum() == pytest.approx(-7)
    assert tourism in burden.tourism_note and bool(tourism) == bool(burden.tourism_note)


def test_sectors_of_ones_own_change_no_total():
    own = {"sector_shares": {"a": 1, "b": 3}, "sector_losses": "a=2, b=2", "support_share": 0.5}
    usual, mine = (
        themis.run("waves", "US-NY", policy="earlier 7", draws=0, changes=x) for x in ({}, own)
    )
    assert usual.summary.equals(mine.summary) and usual.burden.split(1).empty
    assert mine.burden.split(100).loss.tolist() == [25, 75]
    assert burden_of(find_place("TW"), WhoPays()).split(1).empty
    for bad in ({"sector_shares": "farming=-1"}, {"sector_shares": "a=1", "sector_losses": "a=0"}):
        with pytest.raises(InputError):
            WhoPays(**bad)


def test_its_report_and_tables(tmp_path):
    found = themis.evaluate("GB", study="waves", policy="<b>R&D: earlier 7", draws=20)
    page = themis.write_report(found, out=tmp_path)
    assert page.read_text().count("<figure>") == 3 and "<b>R" not in page.read_text()
    assert r"R\&D" in page.with_name(f"{page.stem}-table.tex").read_text()
    assert (
        "DALY" in found.plot().axes[0].get_xlabel() + found.plot("information").axes[0].get_xlabel()
    )
