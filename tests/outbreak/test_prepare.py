"""What to plan for and what to buy: exact figures, invariants and refusals."""

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import OutbreakAssumptions, Rule
from themis_nb.cli.main import main
from themis_nb.costing.today import in_year
from themis_nb.outbreak.costs import outcomes
from themis_nb.outbreak.ensemble import from_alarm, run
from themis_nb.outbreak.planning import Case, peaks_of, weeks_of, worsened
from themis_nb.outbreak.setting import setting_of
from themis_nb.outbreak.study import ensemble_of

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
CENTRAL = OutbreakAssumptions(draws=0)
KENYA = CENTRAL.replace(ward_beds=25_000, ward_occupied=5000, icu_beds=200, icu_occupied=0)
R = Rule(1, 4, trigger=30, end="full")


def sheet(s, rule):
    case = Case("x", "central", s, rule)
    return weeks_of(case), peaks_of(case, weeks_of(case))


def test_the_planning_sheet():
    s = from_alarm(setting_of("KE", "h5n1-planning", KENYA))
    week = sheet(s, Rule())[0].loc[6, ["admissions", "icu", "beds_short", "off_sick"]].tolist()
    assert week == pytest.approx([101_395, 22_155, 53_649, 347_243], rel=5e-4)
    assert outcomes(s, [Rule()])["cost_hospital"].item() == pytest.approx(10.172e9, rel=5e-4)
    assert sheet(s, R)[1]["total_doses"] == pytest.approx(92_051_989)
    worse = outcomes(worsened(s, [1]), [R])
    assert [worse["deaths"].item(), worse["peak_beds"].item()] == pytest.approx(
        [481_924, 53_022], rel=5e-4
    )
    ample = s.changed(antiviral_stock=1e8)
    assert sheet(ample, R)[1]["total_courses"] == pytest.approx(956_808, rel=5e-4)
    assert outcomes(ample, [R])["deaths"].item() == pytest.approx(130_071, rel=5e-4)


def test_the_shipped_measures_pause_at_the_level_that_holds_them():
    three = ["masks costing 100", "Home working costing 1", "ventilation costing 2"]
    s = ensemble_of("KE", "h5n1-planning", KENYA, three)
    found = outcomes(s, [rule := Rule.parse(f"{R}, measure")])
    assert [found["deaths"].item(), found["peak_beds"].item()] == pytest.approx(
        [133_377, 7154], rel=5e-4
    )
    assert run(s, [rule])["own_days"].item() == 447
    assert found["cost_own"].item() == pytest.approx(3 * 447 * 57_532_493)


def test_a_measure_for_some_ages_cuts_only_their_contacts():
    def infected(measure):
        s = ensemble_of("DE", "flu-1957", CENTRAL, measure)
        return run(s, [Rule(measure=True)])["J"][0, 0]

    everyone = infected("cut 30% for 0-4, 5-19, 20-49, 50-64 and 65+ costing 0")
    np.testing.assert_allclose(everyone, infected("cut 30% costing 0"))
    left = infected("cut 30% for 65+ costing 0") / infected("cut 0.0001% costing 0")
    assert left[4] < 0.9 and left[:3].min() > 0.98


@pytest.mark.parametrize("code", ["AR", "HR", "NA", "LB", "US-TX"])
def test_the_year_moves_money_and_people_together(code):
    now, then = (
        themis.run("outbreak", code, CENTRAL.replace(price_year=year), policy="a: level 3, end 90")
        for year in ("latest", "file")
    )
    shares = [x.assess("a").total.item() / x.yardstick.gdp for x in (now, then)]
    assert shares[0] == pytest.approx(shares[1], rel=2e-3) and now.advice
    assert now.yardstick.price_year > then.yardstick.price_year == 2019
    life = [x.value_of_life_year * x.yardstick.population / x.yardstick.gdp for x in (now, then)]
    assert life[0] == pytest.approx(life[1])
    assert 0.5 < now.summary.usd_per_head[0] / then.summary.usd_per_head[0] < 2


def test_what_the_user_gives_is_not_moved():
    own = themis.load_region("KE").model_copy(update={"population": 5e7})
    assert in_year(own).region == own and in_year(own).cautions
    assert not in_year(themis.load_region("TW")).is_moved
    assert setting_of("KE", None, CENTRAL.replace(ward_day_cost=999)).prices.ward_day_cost == 999
    town = themis.prepare("Kisumu", country="KE", population=600_000).setting
    assert town.population == 600_000 and town.gdp / 6e5 == pytest.approx(305_525, rel=1e-4)


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--chance", "flu-1957=2"], "less than or equal to 1"),
        (["--chance", "flu-1975=0.1"], "Did you mean flu-1957"),
        (["--pathogen", "h5n1-planning"], "no yearly chance for h5n1-planning"),
        (["--pathogen", "flu-1957", "--pathogen", "Flu 1957"], "given twice"),
        (["--option", "beds 100 at $400"], "Give it in KES"),
        (["--option", "beds 100 at 400 EUR"], "Give it in KES"),
        (["--option", "antivirals at 15"], "Is it in dollars"),
        (["--option", "beds 20,000"], "no thousands mark"),
        (["--option", "beds -5"], "Cannot read the purchase"),
        (["--option", "bed 5"], "Did you mean beds"),
        (["--option", "vaccine at 600", "--set", "dose_price=500"], "given twice"),
        (["--budget", "1e9"], "needs prices"),
        (["--table", "bundles"], "need prices"),
        (["--set", "ward_beds=5", "--set", "ward_occupied=6"], "cannot be more than"),
        (["--set", "price_year=2031"], "2019 to 2025"),
        (["--set", "yearly_chance=0.1"], "--chance"),
        (["--measure", "cut 5% for 70+ costing 1"], "age group"),
    ],
)
def test_the_command_refuses(words, cause, capsys):
    assert main(["prepare", "KE", *words]) == 2 and cause in capsys.readouterr().err


@pytest.fixture(scope="module")
def kenya():
    bought = ["antivirals 500000 at 2500", "beds 20000 at KES 50000", "alarm 0 at 1 million"]
    return themis.prepare("KE", ["flu-1957", "covid-2020"], option=bought, budget=5e8, draws=16)


@pytest.mark.thorough
def test_purchases_and_bundles(kenya):
    options, terms = kenya.table("options").set_index("option"), kenya.terms
    assert options.worth_per_year["alarm"] == 0 and options.net_benefit["alarm"] == -1e6
    assert terms.query("option == 'antivirals'").worth.gt(0).tolist() == [True, False]
    assert options.upkeep.tolist() == pytest.approx([5e5 / 7 * 2500, 1e9, 1e6])
    margin = (options.break_even_price - options.price) * options.units_per_year
    np.testing.assert_allclose(margin, options.net_benefit)
    bundles = kenya.table("bundles").set_index("bundle")
    assert len(bundles) == 8 and bundles.index[0] == "antivirals 500000"
    assert bundles.net_benefit.idxmax() == "antivirals 500000 + beds 20000"
    assert bundles.net_benefit["beds 20000"] == pytest.approx(options.net_benefit["beds"])
    assert bundles.worth_per_year.max() == pytest.approx(options.worth_per_year.sum(), rel=0.1)
    assert "Buy 500,000 courses" in kenya.answer


@pytest.mark.thorough
def test_a_stock_is_worth_what_the_outbreak_study_saves_with_it(kenya):
    a = OutbreakAssumptions(draws=16, antiviral_stock=5e5)
    least = themis.search_rules("KE", "flu-1957", a).total.min()
    assert kenya.terms.worth[0] == pytest.approx(kenya.rankings["flu-1957"].totals.min() - least)


@pytest.mark.thorough
def test_one_plan_and_its_payers(kenya):
    plan = kenya.table("plan").set_index("choice")
    assert plan.regret_share["no measures"].tolist() == [1, 1]
    assert plan.expected_total.idxmin() == "least expected cost"
    assert plan.worst_regret_share.min() == plan.worst_regret_share["least worst regret"].max()
    expected = np.average(plan.total["least expected cost"], weights=[2, 1])
    assert kenya.summary.total[0] == pytest.approx(expected)
    payers = kenya.table("payers").query("rule == 'none'")
    paid = (payers.amount - payers.supplies).groupby(payers.pathogen, sort=False).sum()
    np.testing.assert_allclose(paid, plan.total["no measures"])
    table = themis.evaluate(kenya, effect="life-years", discount=1e-9).summary.set_index("policy")
    np.testing.assert_allclose(table.effect[kenya.summary.policy], kenya.summary.life_years, 1e-5)


@pytest.mark.thorough
def test_the_worst_case_covers_nine_draws_in_ten(kenya):
    peaks = kenya.table("peaks").query("case == 'worst'").set_index("pathogen")
    for name, ranking in kenya.rankings.items():
        drawn = pd.Series(ranking.found["peak_beds"][0])
        assert drawn.quantile(0.9) <= peaks.ward[name] + peaks.icu[name] < 1.3 * drawn.quantile(0.9)


@pytest.mark.thorough
def test_without_a_chance_the_rest_is_given():
    mine = themis.Pathogen(name="=Mine", like="flu-1957", r0=2)
    found = themis.prepare("US-TX", [mine, "flu-seasonal"], draws=16)
    assert found.advice is None and found.table("plan").expected_total.isna().all()
    assert found.table("plan").choice[0] == "least worst regret" and "Plan for" in found.answer
    assert found.table("peaks").query("pathogen == 'flu-seasonal'").total_doses.sum() == 0


@pytest.mark.thorough
def test_a_measure_gains_nothing_at_its_break_even_price():
    asked = {"region": "KE", "pathogens": "flu-1957", "draws": 16}
    row = themis.prepare(**asked, measure="ventilation costing 9").table("measures").iloc[0]
    a, at_cost = OutbreakAssumptions(draws=16), f"ventilation costing {row.break_even_price:.12f}"
    total = (
        themis.cost_rules("KE", row.rule, "flu-1957", a, measure=at_cost).set_index("rule").total
    )
    least = themis.search_rules("KE", "flu-1957", a).total.min()
    assert row.worth > 0 and total[row.rule] == pytest.approx(least)
