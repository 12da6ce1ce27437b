"""Named policies and the best of 216, from Python and from the command line."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import themis_nb as themis
from themis_nb import InputError, WavesAssumptions, compare_policies, sweep_waves
from themis_nb.cli.main import main
from themis_nb.waves.policies import plan_of, read_policies

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
OCTOBER, AUTUMN = "from 2020-10-12 to 2020-10-25", "from 2020-09-01 to 2020-12-31"


def planned(text):
    return plan_of("p", read_policies({"p": text})["p"], themis.fit_waves("GB")).planned


def kinds(table):
    return {caution.kind for caution in table.attrs["cautions"]}


@pytest.mark.parametrize(
    ("code", "policy", "near", "final"),
    [  # from a separate program, written from the same equations
        ("GB", "earlier 7", 0.60, 0.94),
        ("GB", f"at-least 6 {OCTOBER}", 0.84, 0.99),
        ("SE", "like DK from 2020-03-13 to 2020-06-30", 0.66, 0.94),
        ("DE", f"cut 10% {AUTUMN}", 0.41, 0.75),
    ],
)
def test_known_ratios(code, policy, near, final):
    row = compare_policies(code, policy, draws=0).iloc[1]
    assert (row.near_ratio, row.final_ratio) == pytest.approx((near, final), abs=0.01)


@given(st.integers(0, 40))
def test_moves_are_what_pandas_makes_of_them(k):
    x = themis.fit_waves("GB").daily.policy_index
    for clause, expected in {
        f"earlier {k}": x[::-1].rolling(k + 1, 1).max()[::-1],
        f"later {k}": x.rolling(k + 1, 1).min(),
        f"shift {k}": x.shift(-k),
        f"shift -{k}": x.shift(k, fill_value=0),
    }.items():
        assert np.allclose(planned(clause)[:152], expected[:152])
        assert np.isnan(planned(clause)[152:]).all()


def test_clauses_apply_in_order():
    x = planned(f"at-most x=0.3 {AUTUMN}; at-least 6 {OCTOBER}; level 2 on 2020-10-13")
    assert np.allclose(x[[284, 285, 286, 298, 299, 365]], [0.3, 0.8, 0.16, 0.8, 0.3, 0.3])


def test_a_clause_may_be_typed_as_people_type():
    typed = "  At least Level 6  FROM 2020/10/12 until 2020-10-25 ;"
    assert np.array_equal(planned(typed), planned(f"at-least 6 {OCTOBER}"), equal_nan=True)
    assert np.array_equal(planned("earlier 1 week"), planned("earlier 7 days"), equal_nan=True)


@pytest.mark.parametrize(
    ("policy", "cause"),
    [
        ("a: erlier 7", "`earlier 7`"),
        ("sooner earlier 7", "`sooner: earlier 7`"),
        ("a: earlier -7", "`earlier 7`"),
        ("a: earlier 7 from 2020-03-01", "Dates may follow"),
        ("a: at-least 6", "from 2020-10-12 to"),
        (f"a: level 7 {OCTOBER}", "1 to 6"),
        (f"a: at-most 0.6 {OCTOBER}", "x=0.6"),
        (f"a: level x=1.2 {OCTOBER}", "x=0.6"),
        (f"a: cut 10 {OCTOBER}", "cut 10%"),
        (f"a: cut 100% {OCTOBER}", "under 100%"),
        (f"a: cut 10% costing 1,000 {OCTOBER}", "costing 0.5"),
        (f"a: like Denmrk {OCTOBER}", "Did you mean Denmark"),
        ("a: like US-NY from 2021-05-01 to 2021-06-01", "US-NY has no record"),
        ("a: level 6 from 12/10/2020 to 25/10/2020", "not a date"),
        ("a: level 6 from 2020-10-25 to 2020-10-12", "ends before"),
        ("a: level 6 from 2021-11-01 to 2021-12-01", "2020-01-01 to 2021-11-30"),
        ("a: level 6 on 2019-12-31", "2020-01-01 to 2021-11-30"),
        ("a:", "no clause"),
        ("actual: earlier 7", "taken"),
        (["a: earlier 7", "a: later 7"], "taken"),
        ("a: " + "earlier 7;" * 2000, "at most"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_slip_is_refused_with_the_right_form(policy, cause):
    with pytest.raises(InputError, match=cause):
        compare_policies("GB", policy)


def test_a_clause_that_changes_nothing_says_so():
    table = compare_policies("GB", f"idle: at-least 2 {OCTOBER}", draws=20)
    row = table.iloc[1]
    assert (row.final_ratio, row.total_change, row.p_cheaper) == (1, 0, 0)
    assert "no_change" in kinds(table) and np.isnan(row.total_turns_at)


def test_a_measure_at_its_break_even_price_changes_no_cost():
    price = compare_policies("DE", f"cut 10% costing 1 {AUTUMN}", draws=0).break_even_price[1]
    table = compare_policies("DE", f"cut 10% costing {price:.12f} {AUTUMN}", draws=0)
    assert table.total[1] == pytest.approx(table.total[0], rel=1e-9)


def test_a_range_of_cuts_is_centred_and_widens_the_interval():
    policies = {"sure": f"cut 10% {AUTUMN}", "unsure": f"cut 2-18% {AUTUMN}"}
    _, sure, unsure = compare_policies("DE", policies).itertuples()
    assert unsure.near_ratio == pytest.approx(sure.near_ratio)
    assert (
        unsure.near_ratio_low < sure.near_ratio_low < sure.near_ratio_high < unsure.near_ratio_high
    )


def test_the_cost_changes_sign_where_it_is_said_to():
    cheap_lives = WavesAssumptions(value_of_life_year=70_000, years_lost_per_death=10, gdp=2.25e12)
    turn = compare_policies("GB", "earlier 7", cheap_lives, draws=0).total_turns_at[1]
    weaker, stronger = (
        compare_policies("GB", "earlier 7", cheap_lives.replace(policy_effect=b), draws=0)
        for b in (0.97 * turn, 1.03 * turn)
    )
    assert weaker.total_change[1] > 0 > stronger.total_change[1]


def test_a_policys_result_does_not_depend_on_the_others_or_on_the_cores():
    alone = compare_policies("GB", f"at-least 6 {OCTOBER}", jobs=1).iloc[-1]
    among = compare_policies("GB", ["later 7", f"at-least 6 {OCTOBER}"], jobs=2).iloc[-1]
    same = ["near_deaths", "near_ratio_low", "peak_ratio", "final_change", "total_change_high"]
    assert np.allclose([*alone[same]], [*among[same]], rtol=1e-6)


def test_a_schedule_is_the_named_policy_of_its_levels():
    months = ("2020-10-15 to 2020-11-14", "2020-11-15 to 2020-12-14", "2020-12-15 to 2021-01-14")
    text = "; ".join(f"level {k} from {when}" for k, when in zip((6, 2, 4), months, strict=True))
    named = compare_policies("SE", text, draws=10).iloc[1]
    swept = sweep_waves("SE", start="2020-10-15", draws=10).set_index("policy").loc["6-2-4"]
    same = ["near_deaths", "final_deaths", "peak_ratio", "total", "p_cheaper", "total_change_low"]
    assert np.allclose([*named[same]], [*swept[same]])


@pytest.mark.parametrize(
    ("code", "start", "changes", "said", "named"),
    [
        ("DE", "2020-03-15", {}, {"effect_decides"}, True),
        ("KE", "2020-03-15", {}, {"low_income", "break_even"}, False),
        ("US-FL", "2020-10-15", {}, {"early_horizon", "fading"}, True),
        ("US-FL", "2020-11-15", {}, {"early_horizon"}, False),
        ("NZ", "2020-03-15", {}, {"floor", "small_epidemic"}, False),
        ("EC", "2020-03-15", {}, {"poor_fit"}, False),
        ("DE", "2020-03-15", {"gdp": 3450}, {"impossible"}, False),
        ("GB", "2020-03-15", {"undercount": 100}, {"incredible_toll"}, False),
    ],
)
def test_each_remedy(code, start, changes, said, named):
    table = sweep_waves(code, WavesAssumptions(**changes), start=start, draws=0)
    assert said <= kinds(table) and ("no_best" in kinds(table)) != named
    assert (table.attrs["best"] is not None) == table.near_tie.any() == named


def test_naming_no_best_is_a_warning_and_leaves_nothing_to_test():
    with pytest.warns(themis.ThemisWarning, match="No best policy"):
        sweep_waves("KE", draws=0)
    with pytest.raises(InputError, match="no advice to test for Kenya. Outside"):
        themis.sensitivity("KE", study="waves", draws=0)


def test_no_verdict_on_cost_is_worded_where_it_cannot_be_trusted():
    for code, changes, worded in (
        ("DE", {}, True),
        ("KE", {}, False),
        ("DE", {"gdp": 3450}, False),
    ):
        found = themis.run("waves", code, policy="later 7", changes=changes, draws=0)
        assert ("it costs" in found.in_words(found.own[0])) == worded == bool(found.advice)


@pytest.mark.thorough
def test_the_tornados_short_cut_is_near_a_new_sweep():
    found = themis.sensitivity("DE", study="waves")
    assert found.advice == sweep_waves("DE").attrs["best"]
    row = found.tornado.set_index("input").loc["policy_effect"]
    for end in ("low", "high"):
        again = sweep_waves("DE", WavesAssumptions(policy_effect=row[end])).set_index("policy")
        assert again.near_tie[row[f"choice_{end}"]]


def test_a_policys_figures_do_not_depend_on_the_others():
    late = f"late: at-least 6 {OCTOBER}"
    alone, listed = (compare_policies("GB", x, draws=20) for x in (late, [late, "earlier 7"]))
    pd.testing.assert_series_equal(alone.iloc[1], listed.iloc[1])
    results = [themis.run("waves", "GB", policy=x, draws=20) for x in (late, "earlier 7", None)]
    done = [found.assess("actual").total.mean() for found in results]
    assert np.allclose(done, results[2].table("schedules").expected_total.iloc[-1], rtol=1e-9)
    draws = results[0].assess("late").total
    assert np.allclose(
        alone.loc[1, ["total_low", "total_high"]].tolist(), np.quantile(draws, [0.05, 0.95])
    )


def test_confidence_in_the_published_examples():
    masks = "cut 10% costing 0.1 from 2020-09-01 to 2020-12-31"
    assert themis.run("waves", "DE", policy=masks).confidence == "firm"
    assert themis.run("waves", "GB", policy="earlier 7").confidence == "low"
    for code in ("NZ", "IN"):
        found = themis.run("waves", code, draws=0)
        assert found.confidence == "none" and "advice" not in " ".join(found.summary.role)


def test_no_deaths_are_saved_where_none_were_counted():
    daily = themis.fit_waves("GB").daily[60:400]
    counts = pd.DataFrame({"date": daily.date, "cases": (daily.cases // 500).cumsum(), "deaths": 0})
    town = {"country": "GB", "population": 130_000, "draws": 0}
    with pytest.raises(InputError, match="no deaths at all"):
        themis.run("waves", "Town", cases=counts, **town)
    few = themis.run("waves", "Town", cases=counts.assign(deaths=1 * (counts.index > 99)), **town)
    assert few.advice is None and few.summary.deaths.isna().all()


def test_the_command_prints_the_table(capsys):
    assert main(["waves", "GB", "--policy", "=1+1: earlier 7", "--csv"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert printed.policy.tolist() == ["actual", "'=1+1"]
    assert np.allclose(printed.total_low, compare_policies("GB", "earlier 7").total_low)
    assert main("waves KE --best --draws 0".split()) == 0
    assert "No policy is advised" in capsys.readouterr().out
    for slip in ("--best --start 2021-10-15", "--daily", "--draws 99999"):
        assert main(["waves", "GB", *slip.split()]) == 2


def test_the_command_reads_a_towns_own_files(tmp_path, capsys):
    daily = themis.fit_waves("GB").daily[60:400]
    counts = pd.DataFrame({"Tag": daily.date.dt.strftime("%d.%m.%Y"), "Tote": daily.deaths // 10})
    counts.to_csv(file := tmp_path / "town.csv", sep=";", index=False)
    (rules := tmp_path / "rules.csv").write_text("date,x\n2020-03-23,0.85\n2020-06-15,0.55\n")
    command = "waves Midland --country GB --population 6.700.000 --daily --deaths-column Tote --csv"
    files = ["--cases", str(file), "--timeline", str(rules), "--policy", f"at-least 6 {OCTOBER}"]
    assert main([*command.split(), *files]) == 0
    assert 0.7 < pd.read_csv(io.StringIO(capsys.readouterr().out)).near_ratio[1] < 0.9


@pytest.mark.thorough
def test_the_usual_questions_have_answers_in_every_region():
    for code in themis.regions().code:
        fit = themis.fit_waves(code)
        table = compare_policies(fit, draws=4, jobs=1)
        given = table.filter(regex="_ratio$") if fit.ratios_only else table.iloc[:, 1:9]
        assert len(table) >= 4 and np.isfinite(given).all(axis=None), code
        assert not (table.final_deaths_high >= 0.03 * fit.region.population).any(), code


@pytest.mark.thorough
def test_a_report_on_ones_own_policy(tmp_path):
    options = {"policy": [f"<b>masks</b>: cut 10% costing 0.5 {AUTUMN}"], "draws": 20}
    path = themis.write_report("US-FL", study="waves", out=tmp_path, options=options)
    page = path.read_text()
    assert "&lt;b&gt;masks" in page and "<b>masks" not in page and page.count("<figure>") >= 3
    kept = pd.read_csv(path.with_name("waves-policies.csv"))
    assert np.allclose(kept.total, compare_policies("US-FL", options["policy"], draws=20).total)


def test_looser_rules_that_end_with_fewer_deaths_are_explained():
    egypt, britain = (compare_policies(code, draws=0) for code in ("EG", "GB"))
    assert egypt.set_index("policy").final_ratio["no measures"] < 1
    assert "“no measures” the rules are looser" in " ".join(egypt.attrs["cautions"])
    assert "moved_deaths" not in {caution.kind for caution in britain.attrs["cautions"]}


def test_a_value_of_life_does_not_reprice_hospital_care():
    low, high = (
        themis.run("waves", "GB", policy="earlier 7", draws=0, changes={"value_of_life_year": v})
        for v in (3e4, 3e5)
    )
    assert low.assess("earlier 7").cost_hospital[0] == high.assess("earlier 7").cost_hospital[0] > 0
    repriced = low.decision().costs({"value_of_life_year": 3e5})
    assert sorted(repriced) == pytest.approx([*high.summary.total])
