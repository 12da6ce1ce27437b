import numpy as np
import pandas as pd
import pytest

from themis_nb import InputError, ThemisWarning, reproduce_paper
from themis_nb.cli.main import main
from themis_nb.efficacy.chain import chain_log_likelihood, fit_chain
from themis_nb.efficacy.seird import log_likelihood, random_outbreak
from themis_nb.qaly.appendix import appendix_cells, printed_cells


def test_the_columns_and_the_count_of_agreements(capsys):
    table = reproduce_paper("costbenefit")
    assert " ".join(table.columns[5:]) == "verdict note agreement kind source independent fault"
    assert ((table.fault == "") == (table.verdict == "matches")).all()
    assert not table.independent[table.item.str.contains("^BR|real policy,")].any()
    assert (
        table.note[table.item.str.startswith("ES: cost of the real")].item().endswith("4,178.545.")
    )
    pairs = {("matches", "full"), ("differs", "in part"), ("differs", "none")}
    assert set(zip(table.verdict, table.agreement, strict=True)) == pairs
    grades = table.set_index("item").agreement
    assert grades["DE: its total cost, billion EUR"] == "in part"  # 67.44 against 67.16
    assert main(["reproduce", "costbenefit"]) == 0
    assert f"{(grades == 'in part').sum()} agree in part" in " ".join(
        capsys.readouterr().out.split()
    )


def test_a_large_chain_has_the_likelihood_of_its_mean():
    virus, first = [2.5, 5, 10, 0.5, 0.03], 100_000
    counts = random_outbreak(np.array(virus), 10**9, first, 25).to_numpy(float)
    mean = log_likelihood(np.array([[*virus, np.log(first), 2]]), counts, 1e9, False)
    chain = chain_log_likelihood(np.array([[*virus, 2]]), counts, 10**9, first)
    assert chain == pytest.approx(mean, abs=0.02)


def test_an_impossible_row_leaves_the_others_alone():
    points, counts = np.array([[3, 2, 4, 0.5, mu] for mu in (0, 0.2)]), np.array([[1, 0], [0, 1]])
    never_dies, may_die = chain_log_likelihood(points, counts, 100)
    assert never_dies == -np.inf < may_die < 0


def test_the_chain_refuses_what_it_cannot_fit():
    days = pd.date_range("2020-02-01", periods=20)
    counts = pd.DataFrame({"date": days, "cases": np.arange(20) ** 2, "deaths": 0})
    for given, options, cause in [
        (counts, {}, "need a population"),
        (counts, {"population": 100}, "population of 100"),
        (counts.drop(columns="deaths"), {"population": 10**6}, "deaths on every day"),
        (
            counts.assign(deaths=counts.cases),
            {"population": 10**6, "noisy_reports": False},
            "cannot",
        ),
    ]:
        with pytest.raises(InputError, match=cause):
            fit_chain(given, draws=400, **options)


@pytest.mark.thorough
def test_swedens_reports_need_more_noise_than_a_binomial(public_data):
    fit = fit_chain("SE")
    assert fit.effective_draws > 100
    assert fit.parameters["mean"][0] == pytest.approx(0.18, abs=0.03)  # the mean model: 0.19
    with pytest.warns(ThemisWarning, match="too noisy for a binomial"):
        fit_chain("SE", noisy_reports=False, draws=800)


def test_a_cells_noise_is_the_scatter_of_cells_that_must_be_equal():
    cells = printed_cells().query(
        "region == 'US-MI' and policy == 'P1' and outcome == 'qaly_gained'"
    )
    usual = cells[cells.is_baseline].iloc[0]
    others = cells[cells.table.isin(["E.2", "E.5", "E.6", "E.7"]) & ~cells.is_baseline].paper
    equal = np.array([usual.paper, *others])
    assert len(equal) == 9
    assert usual.noise >= 0.999 * usual.paper * equal.std(ddof=1) / equal.mean()


def test_each_table_changes_its_own_assumption():
    rises = {"E.1": ("qaly_gained", "high", "low"), "E.2": ("saving", "low", "high")}  # swapped
    rises |= {"E.4": ("qaly_gained", "-0.5", "0"), "E.5": ("saving", "0.25", "0.75")}
    rises |= {"E.7": ("saving", "1.5", "0.5")}
    for table, (outcome, lower, higher) in rises.items():
        cells = appendix_cells(table, ["US-NY"], draws=20).query("policy == 'P3'")
        ours = cells[cells.outcome == outcome].set_index("scenario").ours
        assert ours[lower] < ours[higher], table
