"""Another tool's outcomes: read as they are saved, paired by label, and priced."""

import io

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import InputError
from themis_nb.cli.main import main
from themis_nb.costing.today import in_year

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
A, B, C = (f"{letter}-2025-07-29" for letter in "ABC")


def tidy(draws=20, cut=0.5, deaths=(10, 90, 1), seed=0):
    luck = np.random.default_rng(seed).integers(1, 9, draws)
    rows = [
        (policy, draw, f"2027-01-{7 * week + 13}", 10 * share * x * dead, share * x * dead)
        for policy, share in (("open", 1), ("shut", cut))
        for draw, x in enumerate(luck)
        for week, dead in enumerate(deaths)
    ]
    return pd.DataFrame(rows, columns=["policy", "draw", "date", "admissions", "deaths"])


def run(table, region="DE", **options):
    return themis.run("custom", region, projections=table, **options)


def kinds(found):
    return {caution.kind for caution in found.cautions}


@pytest.mark.thorough
def test_the_hubs_files(public_data, capsys):
    cfa, lemma, oht = sorted((public_data / "scenario-hub").glob("*.parquet"))
    found = run([cfa, oht], "US", pathogen="flu-2009", baseline=C)
    means = found.models.set_index(["model", "policy"]).admissions
    assert means.iloc[:3].round(2).tolist() == [166_464.61, 187_315.79, 271_598.32]
    assert means.iloc[3] == pytest.approx(288_511.15, abs=0.01) and found.simulations == 860
    assert found.policies.admissions[0] == pytest.approx((means.iloc[0] + means.iloc[3]) / 2)
    courses = found.source.models[0].courses
    saved = (courses[C]["admissions"].totals - courses[A]["admissions"].totals).sum(axis=1)
    assert np.quantile(saved, [0.05, 0.95]).round().tolist() == [53_993, 150_609]
    assert found.advice is None and found.basis.startswith("Figures cover 10 August 2025 to 6 June")
    assert main(["custom", "US-TX", "--projections", str(lemma)]) == 2
    assert "quantiles" in capsys.readouterr().err


def test_the_costs_are_counts_times_prices():
    table, prices = tidy(1), in_year(themis.load_region("DE")).region.cost_inputs("unflagged")
    p, dead = {k: x.value for k, x in prices.items()}, table.query("policy == 'shut'").deaths.sum()
    changes = {"stay_days": 5, "icu_share": 0, "dose_price": 3}
    doses = np.where(table.policy == "shut", 100, np.nan)
    policy = "shut: level 6 from 2027-01-10 to 2027-01-19"
    found = run(table.assign(doses=doses), changes=changes, spend="shut: 1e6", policy=policy)
    row = found.assess("shut").iloc[0]
    assert row.cost_deaths == pytest.approx(
        dead * p["years_lost_per_death"] * p["value_of_life_year"]
    )
    assert row.cost_hospital == pytest.approx(10 * dead * 5 * p["ward_day_cost"])
    assert row.cost_gdp == pytest.approx(p["gdp"] * 10 / 365 * (0.115 * 0.8 + 0.02))
    assert row.cost_own == 1e6 + 900 and str(found.advice) == "open"


def test_money_is_of_the_latest_year_as_in_the_outbreak_study():
    now, then = (run(tidy(1), "HR", changes={"price_year": x}) for x in ("latest", "file"))
    outbreak = themis.run("outbreak", "HR", policy="level 1", draws=0)
    assert (now.currency, then.currency) == ("EUR", "HRK") and now.yardstick == outbreak.yardstick
    assert themis.evaluate(now).threshold == outbreak.value_of_life_year


def test_a_few_draws_give_no_chance_or_range_anywhere(tmp_path):
    few, other = (run(tidy(5), spend=f"shut: {x}", name=f"at {x}") for x in (1, 2))
    found = themis.evaluate(few)
    assert found.summary.p_best.isna().all() and "%" not in repr(found)
    with pytest.raises(InputError, match="20 draws or more, and there are 5"):
        found.table("acceptability")
    assert themis.write_report(found, out=tmp_path).read_text("utf-8").count("<figure>") == 1
    table = themis.compare_scenarios([few, other]).summary
    assert table.filter(regex="_(low|high)$").isna().all(axis=None)


def test_a_short_running_total_or_a_grouped_sum_is_not_misread():
    totals = tidy(1, deaths=(10, 40, 45))
    assert "running totals" in run(totals, spend="shut: 1").why_not
    named = dict(column="deaths=cum_deaths", spend="shut: 1")
    with pytest.raises(InputError, match="may be a running total"):
        run(totals.rename(columns={"deaths": "cum_deaths"}), **named)
    with pytest.raises(InputError, match="could be 500 or 500000"):
        run(tidy(1), spend="shut: 500.000")
    with pytest.raises(InputError, match="could be 30 or 30000"):
        themis.evaluate(run(tidy(1)), threshold="30.000")


def test_an_evaluation_names_no_winner_without_advice_and_tells_long_names_apart():
    assert themis.evaluate(run(tidy())).summary.p_best.isna().all()
    long = tidy().replace({"policy": {x: f"{'vaccination ' * 2}{x}" for x in ("open", "shut")}})
    found = themis.evaluate(run(long, spend="vaccination vaccination shut: 1"))
    names = found.readable()["Policy"].tolist()
    assert names == ["Policy 1", "Policy 2"] == [x.partition(":")[0] for x in found.key()]


def test_a_file_as_people_save_it_gives_the_same(tmp_path):
    table, clean = tidy(cut=0.25), run(tidy(cut=0.25)).summary
    long = table.melt(["policy", "draw", "date"], var_name="Target").sample(frac=1, random_state=1)
    long.assign(location="Germany").to_parquet(tmp_path / "long.parquet")
    german = table.assign(date=pd.to_datetime(table.date).dt.strftime("%d.%m.%Y"))
    german.columns = ["Strategie", "RUN", "Date", "Admissions", "Tote"]
    text = (
        "Unser Modell\n\n"
        + german.to_csv(sep=";", decimal=",", index=False)
        + "Total;;;9;9\nQuelle: wir\n"
    )
    (tmp_path / "de.csv").write_bytes(text.encode("utf-16"))
    table.to_excel(tmp_path / "book.xlsx", index=False, startrow=2)
    totals = table.assign(**table.groupby(["policy", "draw"])[["admissions", "deaths"]].cumsum())
    for found in (
        run(tmp_path / "long.parquet", baseline="Open"),
        run(tmp_path / "de.csv", column={"policy": "strategie"}, deaths_column="Tote"),
        run(tmp_path / "book.xlsx"),
        run(totals, cumulative=True),
    ):
        pd.testing.assert_frame_equal(found.summary, clean)


def test_a_band_is_never_added_to_one_that_holds_it():
    table = tidy(2).drop(columns="deaths")
    shares = {"0-130": 1, "0-64": 0.25, "0-17": 0.05, "18-64": 0.2, "65+": 0.75}
    aged = pd.concat(
        table.assign(age=k, admissions=table.admissions * x) for k, x in shares.items()
    )
    found, pooled = (run(x, pathogen="covid-2020").assess("open") for x in (aged, table))
    assert np.allclose(found.admissions, pooled.admissions)
    alike = themis.Pathogen(like="covid-2020", flat=True, fatality=0.01, admitted=0.05, stay_days=4)
    flat = run(aged, pathogen=alike).assess("open")
    assert np.allclose(
        flat[["deaths", "infections", "bed_days"]], np.outer(flat.admissions, [0.2, 20, 4])
    )
    old, young = (
        run(aged.assign(admissions=aged.admissions * (aged.age == x)), pathogen=alike).assess(
            "open"
        )
        for x in ("65+", "0-17")
    )
    assert (
        5 < (old.life_years / old.deaths)[0] < 20 and 65 < (young.life_years / young.deaths)[0] < 80
    )


def test_draws_without_shared_labels_are_independent():
    table = tidy(30)
    apart = table.assign(draw=table.draw.astype(str) + table.policy)
    paired, found = run(table), run(apart[apart.draw != "0shut"])
    assert "unpaired" in kinds(found) - kinds(paired) and found.simulations == 29
    assert found.assess("open").deaths.mean() == pytest.approx(paired.assess("open").deaths.mean())
    assert found.break_even.break_even_low[0] < 0 < paired.break_even.break_even_low[0]


def test_models_weigh_the_same_and_knowing_which_is_right_has_a_value():
    works, fails = tidy(3, cut=0.1), tidy(7, cut=1, seed=1)
    saving = run(works).break_even.break_even[0]
    found = run([works, fails], spend=f"shut: {saving / 4}")
    assert str(found.advice) == "shut" and found.confidence == "low"
    assert found.break_even.break_even[0] == pytest.approx(saving / 2)
    assert found.models.attrs["value_of_knowing"] == pytest.approx(saving / 8)
    assert found.summary.total_low.isna().all() and "90%" not in repr(found)


def test_no_policy_is_named_without_a_price_or_without_deaths(tmp_path, capsys):
    tidy().to_csv(file := tmp_path / "a.csv", index=False)
    assert main(["custom", "DE", "--projections", str(file), str(file), "--csv"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert [*table][
        :8
    ] == "policy infections admissions deaths total p_best regret currency".split()
    assert table.p_best.isna().all() and table.break_even[0] == pytest.approx(np.ptp(table.total))
    blind = run(tidy().drop(columns="deaths"), spend="shut: 1")
    assert blind.why_not.kind == "no_deaths" and "No policy is advised" in repr(blind)
    assert blind.policies.admissions.notna().all()


def test_cautions_on_the_end_of_the_run_and_on_running_totals():
    assert "unfinished" in kinds(run(tidy(deaths=(1, 90, 10)))) - kinds(run(tidy()))
    assert "unfinished" not in kinds(run(tidy(deaths=(1, 90, 10), cut=1)))
    rising = pd.DataFrame(
        {"policy": [*"aaaaaabbbbbb"], "day": [*range(6)] * 2, "deaths": range(12)}
    )
    assert "running totals" in run(rising, spend="a: 1").why_not
    assert run(rising, spend="a: 1", daily=True).advice


@pytest.mark.parametrize(
    "change, options, cause",
    [
        (lambda t: t[(t.policy == "open") | (t.date < "2027-01-27")], {}, "cover different days"),
        (lambda t: pd.concat([t, t[:1]]), {}, "row is repeated"),
        (lambda t: t[1:], {}, "A gap is no zero"),
        (lambda t: t.assign(deaths=-t.deaths), {}, "negative"),
        (lambda t: t.assign(deaths=1e8), {}, "more deaths"),
        (lambda t: t.assign(location="FR"), {}, "no rows for Germany"),
        (lambda t: t.assign(age="18-64"), {}, "do not cover all ages"),
        (lambda t: t.rename(columns={"draw": "quantile"}), {}, "quantiles"),
        (lambda t: t.rename(columns={"policy": "plan"}), {}, "--column policy="),
        (lambda t: t, {"cumulative": True}, "fall"),
        (lambda t: t, {"spend": "shoot: 5"}, "Did you mean shut"),
        (lambda t: t, {"policy": "shut: level 9"}, "level from 0 to 6"),
        (lambda t: t, {"changes": {"dose_price": 3}}, "no policy counts any doses"),
        (lambda t: [t, t[t.policy == "open"]], {}, "lacks 'shut'"),
    ],
)
def test_refusals(change, options, cause):
    with pytest.raises(InputError, match=cause):
        run(change(tidy(2)), **options).table("policies")


@pytest.mark.thorough
def test_a_report_keeps_its_files_beside_it(tmp_path):
    tidy().to_parquet(file := tmp_path / "ours.parquet")
    found = run([file, tidy(cut=0.99)], spend="shut: 5e7")
    page = themis.write_report(found, out=tmp_path / "out", brief=True)
    file.unlink()
    assert "Knowing which is right" in page.read_text()
    again = themis.run(page.with_name("custom-scenario.toml"))
    assert np.allclose(again.summary.total, found.summary.total)
