import datetime as dt
import tomllib
from pathlib import Path

import pytest
import tomlkit

from themis_nb import CostBenefitAssumptions, InputError, load_region, read_timeline, sweep
from themis_nb.data.region_files import region_text
from themis_nb.data.regions import Coding, Fit, Input, Region, Reported, Series

REGION_FILE = Path(__file__).with_name("region_1.toml")
FORMAT_2 = Path(__file__).with_name("region_2.toml")
FORMAT_3 = Path(__file__).with_name("region_3.toml")
TEXT = REGION_FILE.read_text("utf-8")
SWITCHES = {(3, 22): 4, (3, 30): 6, (5, 6): 3, (6, 21): 1, (7, 1): 2}
TIMELINE = {dt.date(2020, *day): npi for day, npi in SWITCHES.items()}


def leaves(value, path=()):
    if not isinstance(value, dict | list | tuple):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, inner in items for k, v in leaves(inner, (*path, str(key))).items()}


def test_policy_dates():
    assert read_timeline(Path(__file__).with_name("policy_dates.csv")) == TIMELINE


def test_format_1_opens_whole():
    stored, region = tomllib.loads(TEXT), load_region(REGION_FILE)
    assert stored.pop("format") == 1
    assert stored["fits"]["default"]["draws"].pop(0) == [*region.fits["default"].parameters]
    assert leaves(stored).items() <= leaves(region.model_dump()).items()
    assert load_region(region_text(region)) == region


def test_format_1_means_what_it_meant():
    region = load_region(REGION_FILE)
    assert (region.name, region.population, region.currency) == ("Musterkreis Süd", 4e5, "EUR")
    assert region.coding("unflagged").timeline == TIMELINE
    assert region.series.table().iloc[-1].tolist() == [dt.datetime(2021, 1, 1), 5491, 208]
    actual = sweep(region, CostBenefitAssumptions(undercount=1)).set_index("policy").loc["actual"]
    assert actual.deaths_in_window == pytest.approx(184.04, rel=1e-3)
    second = CostBenefitAssumptions(fit="half-detected", detected_share=0.5)
    assert any("not converged" in caution for caution in sweep(region, second).attrs["cautions"])


def test_format_2_has_local_rules_and_kinds_of_caution():
    region = load_region(FORMAT_2)
    record, span = region.coding("unflagged"), (dt.date(2020, 3, 29), 3)
    assert record.daily(*span).tolist() == [4, 6, 6]
    assert record.daily_elsewhere(*span).tolist() == [4, 4, 6]
    [caution] = load_region(region_text(region)).cautions
    assert (caution.kind, caution.grave) == ("sources_differ", True)
    [old] = load_region(REGION_FILE).fits["half-detected"].cautions
    assert old.kind == "not_converged"


def test_format_3_holds_the_dates_once_and_what_the_reader_said():
    region, text = load_region(FORMAT_3), FORMAT_3.read_text("utf-8")
    assert region.coding("paper").timeline == region.coding("unflagged").timeline == TIMELINE
    assert load_region(region_text(region)) == region
    assert region_text(region).count("2020-05-06 = 3") == 1
    edited = load_region(text.replace("2020-05-06 = 3", "2020-05-06 = 5"))
    assert {coding.timeline[dt.date(2020, 5, 6)] for coding in edited.codings.values()} == {5}
    [caution] = region.series.cautions
    assert (caution.plain, caution.remedy) == ("One day has no count.", "Fill it in.")
    assert caution == "The cases are missing for 1 day. Fill it in."
    assert region.series.table().cases[:5].fillna(-1).tolist() == [3, 10, 16, -1, 31]


def test_an_edit_to_one_copy_of_the_dates_in_an_older_file_is_pointed_out():
    region = load_region(TEXT.replace("2020-05-06 = 3", "2020-05-06 = 5", 1))
    assert [c.grave for c in region.cautions if c.kind == "dates_differ"] == [True]
    assert load_region(region_text(region)) == region


def test_the_newest_sample_has_every_key():
    keys = {key for path in leaves(tomllib.loads(FORMAT_3.read_text("utf-8"))) for key in path}
    for part in (Region, Reported, Input, Coding, Fit, Series):
        assert part.model_fields.keys() <= keys


def test_sorting_the_keys_does_not_shuffle_the_draws():
    stored = tomllib.loads(TEXT)
    fit = stored["fits"]["default"]
    first = dict(zip(*fit["draws"][:2], strict=True))
    fit["parameters"] = dict(sorted(fit["parameters"].items()))
    again = load_region(tomlkit.dumps(stored)).fits["default"]
    assert dict(zip(again.parameters, again.draws[0], strict=True)) == first


@pytest.mark.parametrize("name", ["timeline", "gdp", "series", "my fit.2"])
def test_a_fit_may_have_any_name(name):
    region = load_region(REGION_FILE)
    renamed = region.model_copy(update={"fits": {name: region.fits["default"]}})
    assert load_region(region_text(renamed)) == renamed


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("format = 1", "format = 4\nnew_key = 1", "format 4; this Themis reads format.*3. Upgrade"),
        ("format = 1", "", "not a region file"),
        ("start = 2020-03-18", "start = 2020-04-01", r"\[reported\] counts the window from"),
        ("5491]", "549]", "cumulative, but fall on 2021-01-01"),
        ('currency = "EUR"', 'currency = "USD"', "must be in 'USD"),
    ],
)
def test_a_newer_format_or_an_edit_that_would_mislead_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        load_region(TEXT.replace(old, new, 1))
