"""A figure in the wrong unit is named, and an impossible one gets no advice."""

import pytest

import themis_nb as themis
from themis_nb.cli.main import main
from themis_nb.costing.plausibility import implausible_inputs
from themis_nb.costing.prices import Prices, with_assumed
from themis_nb.data.region_files import region_text
from themis_nb.data.regions import Input
from themis_nb.efficacy.setting import setting_of as efficacy_setting
from themis_nb.errors import of_kind, withheld
from themis_nb.planner.setting import setting_of

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")


def doubts(region="DE", **changes):
    place, a = themis.load_region(region), themis.CostBenefitAssumptions(**changes)
    return implausible_inputs(place, with_assumed(place.cost_inputs("unflagged"), a), a)


def edited(**inputs):
    germany = themis.load_region("DE")
    own = {name: Input(value=value) for name, value in inputs.items()}
    return germany.model_copy(update={"inputs": germany.inputs | own})


@pytest.mark.parametrize(
    ("name", "value", "slip"),
    [
        ("gdp", 18.7, "unit"),
        ("gdp", 3450, "billions"),
        ("gdp", 3.45, "trillions"),
        ("value_of_life_year", 158.448, "thousands mark"),
        ("value_of_life_year", True, "true"),
        ("depression_rise", True, "true"),
        ("adults", 4e9, "population"),
        ("labour_force", 1e12, "population"),
        ("labour_force", 43.5, "millions"),
        ("gdp_slope", 500, "unit"),
        ("icu_day_cost", 1.2, "thousands mark"),
    ],
)
def test_an_impossible_input_is_named_with_its_slip(name, value, slip):
    found = doubts(**{name: value})
    assert all(caution.startswith(name) for caution in found) and slip in withheld(found)


def test_a_region_file_is_checked_alike():
    region = themis.load_region(region_text(edited(working_days=1e-300)))
    assert "working_days" in withheld(implausible_inputs(region, region.inputs))


def test_zero_is_allowed_and_the_merely_unusual_keeps_its_advice():
    assert not doubts(**dict.fromkeys({*Prices._fields} - {"labour_force", "working_days"}, 0))
    (share,) = doubts(gdp_slope=0.15)
    assert "per cent" in share and not share.grave


@pytest.mark.thorough
def test_no_shipped_region_is_doubted():
    for code in themis.regions().code:
        region = themis.load_region(code)
        for coding in region.codings:
            assert not implausible_inputs(region, region.cost_inputs(coding)), code
        kinds = "implausible", "impossible", "no_effect"
        assert not of_kind(setting_of(region).cautions, *kinds), code


def test_true_is_remembered_in_a_copy_and_in_a_question():
    a = themis.CostBenefitAssumptions(deaths_multiplier=True).replace(sick_days=3)
    assert themis.run("costbenefit", "DE", a, draws=0).advice is None
    assert not a.replace(deaths_multiplier=1).slips()


@pytest.mark.parametrize("region", ["DE", None])
def test_the_other_studies_check_their_own_figures(region):
    for name, value in {"annual_wage": 7.2, "value_of_life_wages": 7e6, "scarring": True}.items():
        a = themis.PlannerAssumptions(**{name: value})
        assert name in withheld(setting_of(region, a).cautions)
    slips = {"population": 83.2, "income_per_head": 4.6, "value_of_life": 7, "mask_cost": True}
    for name, value in slips.items():
        a = themis.EfficacyAssumptions(r0=2.6, draws=20, **{name: value})
        assert name in withheld(efficacy_setting(region, a).cautions)


def test_a_command_gives_its_table_and_no_advice(capsys):
    assert main(["qaly", "US-MI", "--draws", "50", "--set", "willingness_to_pay=100.000"]) == 0
    said = capsys.readouterr().out
    assert "No policy is advised" in said and "qaly_gained" in said and "cheapest" not in said


@pytest.mark.parametrize(
    ("study", "region", "changes"),
    [
        ("costbenefit", "DE", {"value_of_life_year": 30.000}),
        ("costbenefit", "KE", {"ward_day_cost": 90}),
        ("waves", "DE", {"value_of_life_year": 30.000}),
        ("outbreak", "KE", {"ward_day_cost": 90, "draws": 16}),
        ("planner", "US-MI", {"annual_wage": 72.5, "iterations": 3}),
        ("efficacy", "US-MI", {"value_of_life": 7, "r0": 2.6, "draws": 10}),
        ("qaly", "US-MI", {"willingness_to_pay": True, "draws": 50}),
    ],
)
def test_every_study_withholds_its_advice_and_names_the_input(study, region, changes):
    found = themis.run(
        study,
        region,
        changes=changes,
        jobs=1,
        **{"draws": 10} if study in ("costbenefit", "waves") else {},
    )
    assert found.confidence == "none" and [*changes][0] in found.why_not
    assert "cheapest" not in repr(found)
    with pytest.raises(themis.InputError, match="no advice to test"):
        themis.sensitivity(found)


def test_what_has_no_effect_is_said(capsys):
    a, richer = themis.EfficacyAssumptions.preset("corrected", r0=2.6, draws=20), edited(gdp=7e12)
    assert "income_per_head" in of_kind(efficacy_setting(richer, a).cautions, "no_effect")[0]
    assert "annual_wage" in of_kind(setting_of(richer, "corrected").cautions, "no_effect")[0]
    assert not of_kind(efficacy_setting(edited(), a).cautions, "no_effect")
    assert main(["qaly", "--table", "regression", "--schedule", "junk"]) == 2
    assert main(["qaly", "US-MI", "--draws", "50", "--set", "likelihood=poisson"]) == 0
    said = capsys.readouterr().err
    assert "--policy has no effect" in said and "likelihood has no effect" in said
