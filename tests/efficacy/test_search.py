import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.references import efficacy as plain
from themis_nb import EfficacyAssumptions, InputError, load_region, plan_savings, search_plans
from themis_nb.data.demography import demography
from themis_nb.efficacy.evidence import draw_efficacies
from themis_nb.efficacy.horizon import lone_lockdown, peaks
from themis_nb.efficacy.model import EFFICACIES, assumed_draw, course
from themis_nb.efficacy.plans import all_plans, read_plans
from themis_nb.efficacy.search import rivals
from themis_nb.efficacy.setting import setting_of
from themis_nb.files import data_path

PAPER = EfficacyAssumptions.preset("paper")
UNFITTED = EfficacyAssumptions.preset("corrected", r0=2.64, draws=40)
shares = st.floats(0, 1)


def billions(**changes):
    return search_plans(None, PAPER.replace(**changes)).set_index("plan").loss / 1e9


def test_all_fifteen_published_rows():
    printed = pd.read_csv(data_path("efficacy/paper_losses.csv"), index_col="plan")
    ours = search_plans(None, PAPER, plans=printed.index).set_index("plan").loc[printed.index]
    assert len(printed) == 15
    assert ours[["cases", "deaths"]].astype(int).equals(printed[["cases", "deaths"]])
    assert np.allclose(ours.loss / 1e9, printed.loss_billion_usd, rtol=0, atol=1e-6)


def test_the_ranking_of_every_plan():
    loss = billions()
    assert sorted(loss.index) == sorted(plain.PLANS)
    best = {"MT/T/T": 4.5260, "mT/T/T": 4.5472, "MT/mT/T": 4.5480}
    assert loss[:3].to_dict() == pytest.approx(best, abs=1e-4)
    assert loss.mean() == pytest.approx(18.4512, abs=1e-4)
    assert [loss.index.get_loc(p) + 1 for p in ("T/T/T", "L/L/L", "-/-/-")] == [9, 751, 9261]


INCIDENCE = {"distancing_efficacy": 0.43, "lockdown_efficacy": 0.86, "tracing_efficacy": 0.82}


@pytest.mark.parametrize(
    "changes, winner, losses",
    [
        ({"r0": 2.64}, "MT/T/T", {"MT/T/T": 4.5558, "-/-/-": 252.8037}),
        ({"icu_deaths_replace_recoveries": True}, "MT/T/T", {"MT/T/T": 4.681, "-/-/-": 219.5745}),
        (
            {"horizon_days": 365, "afterwards": "hold"},
            "MT/T/T",
            {"MT/T/T": 5.6793, "-/-/-": 439.3012},
        ),
        ({"horizon_days": 365}, "-/-/MT", {"-/-/MT": 387.0047, "MT/T/T": 418.4042}),
        (INCIDENCE, "ML/MT/T", {"ML/MT/T": 5.5754}),
        ({"tracing_efficacy": 0.94}, "ML/T/T", {}),
        ({"value_of_life": 1e6}, "T/T/-", {}),
        ({"value_of_life": 3.48e6}, "T/T/t", {}),
        ({"initial_infected": 0.001}, "T/T/-", {}),
        ({"policy_lag_days": 14}, "ML/T/-", {}),
    ],
)
def test_known_results_under_other_assumptions(changes, winner, losses):
    loss = billions(**changes)
    assert loss.index[0] == winner
    assert loss[list(losses)].to_dict() == pytest.approx(losses, abs=1e-4)


def test_a_lag_delays_effects_and_not_costs():
    assert billions(policy_lag_days=10)["MT/T/T"] == pytest.approx(10.243, abs=1e-3)


@given(
    st.sampled_from(plain.PLANS),
    st.floats(0, 8),
    st.tuples(shares, shares, shares, shares),
    st.integers(90, 400),
    st.integers(0, 45),
    st.booleans(),
    st.floats(500, 1e5),
)
def test_any_plan_equals_a_plain_loop(plan, r0, efficacy, days, lag, hold, income):
    used = PAPER.replace(r0=r0, horizon_days=days, policy_lag_days=lag, income_per_head=income)
    used = used.replace(afterwards="hold" if hold else "lift")
    used = used.replace(**dict(zip(EFFICACIES, efficacy, strict=True)))
    row = search_plans(None, used).set_index("plan").loc[plan]
    expected = plain.plan_outcome(plan, r0, efficacy, days, lag, hold, income)
    assert (row.cases, row.deaths, row.loss) == pytest.approx(expected, rel=1e-9)
    assert row.filter(like="cost_").sum() == pytest.approx(row.loss)


@given(st.floats(0, 20), st.floats(1.01, 60), st.floats(2.01, 100), shares, st.booleans())
def test_nobody_is_lost_or_negative_at_any_allowed_rates(r0, latent, infectious, icu, replace):
    used = PAPER.replace(r0=r0, incubation_days=latent, infectious_days=infectious)
    used = used.replace(icu_share=0.97 * icu, icu_deaths_replace_recoveries=replace)
    states = course(np.zeros((200, 4)), used, assumed_draw(used))
    assert np.allclose(states.sum(axis=1), 1, rtol=0, atol=1e-12) and states.min(axis=None) >= 0


def test_the_saving_mostly_goes_within_a_year():
    table = plan_savings(None, PAPER.replace(horizon_days=200), plan="MT/T/T")
    assert table.horizon_days.tolist() == [90, 365, 365, 200]
    assert table.saving[:2].tolist() == pytest.approx([0.977, 0.048], abs=5e-4)
    assert (table["rank"][1], table.cheapest_plan[1]) == (994, "-/-/MT")


def test_a_lone_lockdown_only_delays_the_peak_of_a_slow_or_a_fast_virus():
    slow = peaks(lone_lockdown(setting_of(None, PAPER)))
    assert np.allclose(slow, [[91, 152_430, 62_174], [157, 123_391, 59_472]], rtol=0, atol=1)
    fast = peaks(lone_lockdown(setting_of(None, PAPER.replace(r0=4, infectious_days=5))))
    assert (
        fast.day.lockdown > fast.day["no measures"] + 29 and fast.dead.min() > 0.9 * fast.dead.max()
    )


def test_each_draw_is_the_plain_loop_at_the_regions_own_people_and_income():
    india, setting = demography("IN"), setting_of("India", UNFITTED)
    losses = setting.run(read_plans("Ml/T/d"))[0][:, 0]
    expected = [
        plain.plan_outcome("Ml/T/d", 2.64, efficacy, income=india.income_per_head)[2]
        for efficacy in setting.draws[list(EFFICACIES)].to_numpy()
    ]
    assert np.allclose(losses, np.array(expected) * india.population / 1e6)


def test_chances_count_the_draws_that_each_plan_wins():
    plans, table = all_plans(), search_plans("NZ", UNFITTED).set_index("plan")
    losses = pd.DataFrame(setting_of("NZ", UNFITTED).run(plans)[0], columns=plans.labels)
    wins = losses.idxmin(axis=1).value_counts(normalize=True)
    assert len(wins) > 1 and np.allclose(table.p_best[wins.index], wins)
    assert np.allclose(table.loss, losses.mean()[table.index])
    assert (table.p_near_tie >= table.p_best).all()


def test_rivals_are_the_plans_that_a_paired_test_cannot_separate():
    setting, ranked = setting_of("NZ", UNFITTED), search_plans("NZ", UNFITTED)[:100]
    losses = setting.run(read_plans(ranked.plan))[0]
    t = stats.ttest_rel(losses[:, 1:], losses[:, :1]).statistic * np.sqrt(40 / 39)
    assert rivals(setting, ranked) == ranked.plan[1:][t < 2].tolist() != []
    assert not rivals(setting_of(None), search_plans())


def test_the_seed_alone_fixes_the_result():
    used = UNFITTED.replace(draws=120)
    one, two = (search_plans("NZ", used, jobs=jobs) for jobs in (1, 2))
    assert one.equals(two) and not one.equals(search_plans("NZ", used, seed=1))


def test_a_price_that_is_set_is_not_scaled_by_income():
    prices = {"value_of_life": 1e6, "illness_cost": 0, "mask_cost": 1, "tracing_cost": 10}
    row = search_plans("India", UNFITTED.replace(**prices), plans="MT/MT/MT").iloc[0]
    india = demography("IN")
    assert (row.cost_deaths, row.cost_illness) == pytest.approx((1e6 * row.deaths, 0))
    assert row.cost_tracing == pytest.approx(10 * (row.cases - 0.01 * india.population))
    daily = 1 + 0.05 * india.income_per_head / 365
    assert row.cost_measures == pytest.approx(90 * daily * india.population)


@pytest.mark.parametrize("name", EFFICACIES)
def test_draws_surround_the_assumed_efficacy_even_at_its_ends(name):
    def drawn(value):
        return draw_efficacies(EfficacyAssumptions(**{name: value}))[name]

    assert set(drawn(0)) == {0} and set(drawn(1)) == {1}
    assert drawn(0.1).mean() == pytest.approx(0.1, abs=0.02) and (drawn(0.1) <= drawn(0.2)).all()


def test_a_region_is_told_how_deadly_the_model_is():
    no_beds = UNFITTED.replace(r0=10, horizon_days=365, icu_beds_per_head=0)
    table = search_plans("NZ", no_beds, plans="-/-/-")
    assert table.deaths[0] / table.cases[0] == pytest.approx(0.08 / 1.06)
    assert "up to 7.5% of those infected" in table.attrs["cautions"][0]
    assert not setting_of("NZ", UNFITTED.replace(base_fatality=0.007, icu_share=0)).cautions


def test_a_region_file_gives_its_own_population_and_borrows_an_income():
    county = load_region("DE").model_copy(update={"code": "kreis", "population": 250_000})
    setting = setting_of(county, UNFITTED.replace(r0=None))
    assert (setting.population, set(setting.draws.r0)) == (250_000, {2.64})
    assert "that of Germany" in setting.cautions[0] and "no series" in setting.cautions[-1]


def test_posterior_draws_of_the_virus_reach_the_search(public_data):
    setting = setting_of("Sweden", EfficacyAssumptions())
    virus = ["r0", "incubation_days", "infectious_days"]
    assert len(setting.draws[virus].merge(setting.virus.draws[virus].drop_duplicates())) == 400
    assert setting.draws.r0.std() == pytest.approx(setting.virus.draws.r0.std(), rel=0.15)


@pytest.mark.parametrize(
    "changes", [{"r0": -1}, {"horizon_days": 30}, {"lockdown_efficacy": 96}, {"icu_share": 1}]
)
def test_impossible_assumptions_are_refused_by_name(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        PAPER.replace(**changes)


def test_an_outbreak_that_never_grew_does_not_make_the_virus_look_harmless(public_data):
    setting = setting_of("Brunei", UNFITTED.replace(r0=None))
    assert set(setting.draws.r0) == {2.64} and "no clear growth" in setting.cautions[-1]
