"""A brief has the report's figures in plain words, on two pages at most."""

import json
import re
import shutil
import subprocess

import pytest
from IPython.utils.capture import capture_output

import themis_nb as themis
from themis_nb.costing.currency import Yardstick
from themis_nb.plots.words import count, money
from themis_nb.report.brief import Brief, Option
from themis_nb.report.typeset import brief_pdf

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
CODES = r"\b\d-\d-\d\b|(?<!\w)--[a-z]|\b[a-z]+_[a-z]+|NPI|QALY|\b[MLT]+/|\bP\d\b|\bdraws\b|\bnan\b"
MARKUP = '#panic("x") *b* _i_ $x$ <l> @r // c ] \\ = h'


def record_of(report):
    return json.loads(json.dumps(report._brief().record(report._used)))


def pages_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("Reading a PDF back needs poppler's pdftotext.")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


@pytest.mark.parametrize("times", [1, 200])
def test_text_stays_text_and_fits(times):
    text = " ".join([MARKUP] * times)
    option = Option(text, text, (5, 1, 9), (5e9, 1e9, 9e9), 2e9)
    many = [f"{k} {text}" for k in range(5)]
    pounds = Yardstick("GBP", 2e6, 5e10)
    brief = Brief(MARKUP, text, many, pounds, [f"{x}!" for x in many], many, [option] * 5, "", many)
    pages = pages_of(brief_pdf(brief.record(), MARKUP))
    assert len(pages) <= 2 and pages[0].startswith(f"{MARKUP} Scenario: {MARKUP}")
    assert ("see the report" in pages[0]) == (times > 1)


def plain_record(*answer, used=None, options=()):
    return Brief("Kent", "Act?", answer, Yardstick("GBP", 2e6, 5e10), options=options).record(used)


def test_a_users_names_are_not_reworded():
    said = "Under “draws” and “gdp. Or --set” fewer die in 90% of the draws."
    assert plain_record(said)["answer"] == [said.replace("the draws", "the simulations")]
    option = Option("Two draws", "", (5, 1, 9), (5e9, 4e9, 8e9), 3e9)
    assert plain_record("Two draws: fewer die.", options=[option])["answer"][0][:9] == "Two draws"


def test_a_brief_says_where_it_leaves_our_method():
    usual = themis.CostBenefitAssumptions()
    assert plain_record(used=usual)["assumed"] == ""
    changed = usual.preset("paper", value_of_life_year=60_000, sick_days=3)
    [page] = pages_of(brief_pdf(plain_record("No.", used=changed)))
    assert "errors included" in page and "sick days, 3; the value of a year of life, 60,000" in page


def test_no_caution_is_dropped_in_silence():
    cautions = ["Few died.", "The posterior is wide.", "Act."]
    record = Brief("Kent", "Act?", ["Act."], Yardstick("GBP", 2e6, 5e10), cautions).record()
    assert record["cautions"] == ["Few died.", "The report has 1 further caution."]


def test_a_narrow_range_is_not_rounded_away():
    option = Option("Wait", "", (173_000, 171_000, 174_000), (5e9, 4e9, 8e9), 3e9)
    assert plain_record(options=[option])["options"][0]["deaths"][1] == "171,000 to 174,000"


def test_letters_that_no_font_has_are_named(monkeypatch, caplog):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    assert "Київ Αθήνα Việt" in pages_of(brief_pdf(plain_record("Київ Αθήνα Việt")))[0]
    assert not caplog.text
    assert b"LastResort" not in brief_pdf(plain_record("東京"))
    assert "No font on this machine has 京東" in caplog.text


def test_a_what_if_brief_opens_with_its_cheapest_policy():
    policies = ["later: later 7", "sooner: earlier 7"]
    record = record_of(themis.WavesReport("GB", draws=0, policies=policies))
    best = themis.compare_policies("GB", policies, draws=0).sort_values("total").iloc[0]
    assert f"is “{best.policy}”" in record["answer"][0] and len(record["details"]) == 2
    assert f"{money(-best.total_change, 'GBP', 2)} less" in record["answer"][0]


def test_the_figures_are_the_sweeps():
    report = themis.CostBenefitReport("GB", draws=30, policies=["my idea: 6-1-1"])
    record, swept = record_of(report), themis.sweep("GB", draws=30).set_index("policy")
    shown = {row["name"]: (row["deaths"][0], row["total"][0]) for row in record["options"]}
    for name, policy in {"The advice": swept.index[0], "My idea": "6-1-1"}.items():
        assert shown[name] == (count(swept.deaths[policy]), money(swept.total[policy], "GBP"))
    assert "cost the United Kingdom least" in record["question"]
    assert not re.search(CODES, str(record))


def test_thin_data_get_no_advice():
    record = record_of(themis.CostBenefitReport("SG", draws=10))
    assert "too thin" in record["answer"][0] and not record["changes"] + record["holds"]
    assert not any(row["advised"] or "runner" in row["name"] for row in record["options"])


def test_an_impossible_input_is_named_in_words(monkeypatch):
    opening = []
    monkeypatch.setattr("themis_nb.core.page.answer", lambda *said: opening.extend(said))
    report = themis.CostBenefitReport("DE", changes={"value_of_life_year": 60}, draws=10)
    with capture_output():
        report.opening()
    record = record_of(report)
    assert not record["options"] and opening[1].startswith("The value of a year of life is 60")
    assert opening[1] in record["answer"] and not re.search(CODES, str([record, opening]))


@pytest.mark.thorough
@pytest.mark.parametrize(
    "kind, region, changes, own",
    [
        ("Planner", "NL", {"iterations": 3}, {}),
        ("Efficacy", "PH", {"r0": 2.5, "draws": 10}, {"plans": ["mine: MT/-/-"]}),
        ("Qaly", "US-MI", {"draws": 50}, {"schedules": ["mine: 3x45-1x77"]}),
        ("Waves", "GB", {}, {"draws": 10, "policies": ["mine: earlier 7"]}),
        ("Outbreak", "NG", {"draws": 16}, {}),
    ],
)
def test_every_study_has_a_plain_brief(kind, region, changes, own):
    record = record_of(getattr(themis, f"{kind}Report")(region, changes=changes, **own))
    assert 3 <= len(record["options"]) <= 5 and record["holds"] and record["changes"]
    assert not own or any("mine" in row["name"].lower() for row in record["options"])
    assert not re.search(CODES, str(record))
    assert brief_pdf(record).startswith(b"%PDF")


@pytest.mark.thorough
def test_the_scenario_that_a_report_leaves_gives_the_same_tables(tmp_path, contents):
    options = {"draws": 20, "start": "2020-03-20", "policy": ["short: 6-1-1"]}
    page = themis.write_report(themis.load_region("ES"), out=tmp_path, options=options, brief=True)
    again = themis.load_scenario(page.with_name("report-scenario.toml"))
    tables = contents(page.parent, "*.csv")
    assert contents(themis.write_report(again, out=tmp_path).parent, "*.csv") == tables
    assert tables["report-expected.csv"].split(b"\n")[0].endswith(b"total_share_of_gdp,price_year")
    assert "from 20 March 2020" in pages_of(page.with_name("report-brief.pdf").read_bytes())[0]
