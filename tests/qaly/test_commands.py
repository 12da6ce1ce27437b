import io

import pandas as pd
import pytest

from tests.references import qaly as reference
from themis_nb import QalyAssumptions, qaly_by_state, write_report
from themis_nb.cli.main import main
from themis_nb.qaly.inputs import midpoints
from themis_nb.qaly.states import us_state


@pytest.fixture
def themis(capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("THEMIS_DATA", str(tmp_path))

    def run(*arguments):
        few = [] if any("draws=" in str(x) for x in arguments) else ["--set=draws=50"]
        status = main(["qaly", *few, *map(str, arguments)])
        out, err = capsys.readouterr()
        table = pd.read_csv(io.StringIO(out)) if "--csv" in arguments and not status else None
        return status, " ".join(out.split()) if table is None else table, err

    return run


def test_a_row_for_each_policy_in_dollars(themis):
    _, table, err = themis("alabama", "--csv", "--preset=paper", "--draws=2000")
    assert list(table)[:3] == ["policy", "qaly_gained", "extra_cost"]
    assert table.policy.tolist() == ["current", "P1", "P2", "P3"]
    assert table.extra_cost[3] == pytest.approx(103e6, rel=0.02)
    assert set(table.best_policy) == {"none"} and "does not describe Alabama" in err


@pytest.mark.thorough
def test_all_states_with_their_map(themis, tmp_path):
    _, out, _ = themis("--all", "--map", tmp_path / "map.png")
    assert "WA ID MT ND MN IL MI NY MA" in out and "Wyoming" in out
    assert "?*+" in out.split() and "Confidence is low" in out
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("table", "rows"), [("acceptability", 505), ("robustness", 100), ("runs", 250)]
)
def test_other_tables(themis, table, rows):
    assert len(themis("Ohio", "--table", table, "--csv")[1]) == rows
    assert "--csv has" in themis("Ohio", "--table", table)[1]


def test_a_users_file_without_hospital_counts(themis, tmp_path):
    state = us_state("Ohio")
    x = midpoints(state, QalyAssumptions()).iloc[0]
    stages = [(f.level, f.days, x[f"beta{k}"]) for k, f in enumerate(state.frames)]
    deaths, cases = reference.trajectory(state, x, stages)[:, 11:13].round().astype(int).T
    dates = pd.date_range(end="2020-06-07", periods=len(cases)).strftime("%d.%m.%Y")
    file = tmp_path / "mine.csv"
    pd.DataFrame({"Date": dates, "Cases": cases, "Deaths": deaths}).to_csv(
        file, sep=";", index=False
    )
    _, bands, err = themis("Ohio", "--cases", file, "--set=fit_steps=200", "--table=bands", "--csv")
    totals = bands.dropna().groupby("series")[["observed", "mean"]].sum()
    assert list(totals.index) == ["cases", "deaths"] and "no hospital counts" in err
    assert totals["mean"].tolist() == pytest.approx(totals.observed.tolist(), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Germany"], "Germany is not a US state"),
        (["Georgia"], "US-GA"),
        ([], "Name one state"),
        (["Ohio", "--all"], "Name one state"),
        (["Ohio", "--map=x.png"], "needs --all"),
        (["Ohio", "--force"], "needs --map"),
        (["--table=models"], "--set has no effect"),
        (["Ohio", "--daily"], "need --cases"),
        (["Ohio", "--schedule=3x100"], "must last 122"),
        (["Ohio", "--set=draws=10000000"], "draws"),
        (["Ohio", "--table=fit", "--set=fit_source=tracking"], "never downloaded"),
    ],
)
def test_refusals(themis, arguments, message):
    status, out, err = themis(*arguments)
    assert (status, out) == (2, "") and message in err


@pytest.mark.thorough
def test_the_report_says_what_it_could_not_show_offline(tmp_path, monkeypatch):
    monkeypatch.setenv("THEMIS_DATA", str(tmp_path))
    page = write_report("Hawaii", QalyAssumptions(draws=200), study="qaly", out=tmp_path)
    text = page.read_text()
    assert "No policy is advised for Hawaii" in text and "cheapest policy" not in text
    assert "imputed" in text
    assert "could not be shown" in text
    assert text.count("<figure>") == 1


@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
def test_wherever_no_intervention_wins_it_has_a_row_and_a_reason(capsys):
    table = qaly_by_state(QalyAssumptions.preset("corrected", draws=50), with_none=True)
    none = table[table.policy == "none"]
    assert len(none) == 51 and (none.qaly_gained == 0).all() and (none.best_policy == "none").any()
    assert (none.cautions.str.contains("comes out best") == (none.best_policy == "none")).all()
    for flags, shown in (("", True), ("--csv", False), ("--csv --with-none", True)):
        assert main(f"qaly US-MI --draws 50 {flags}".split()) == 0
        rows = capsys.readouterr().out.splitlines()
        assert any(row.strip().startswith("none") for row in rows[:6]) == shown
