"""A brief has the report's figures in plain words, on two pages at most."""

import io
import json
import re
import shutil
import subprocess

import docx
import pytest

import themis_nb as themis
from themis_nb.plots.words import count, money
from themis_nb.report.brief import brief_record
from themis_nb.report.typeset import brief_files

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
CODES = r"\b\d-\d-\d\b|(?<!\w)--[a-z]|\b[a-z]+_[a-z]+|NPI|QALY|\b[MLT]+/|\bP\d\b|\bdraws\b|\bnan\b"
MARKUP = '#panic("x") *b* _i_ $x$ <l> @r // c ] \\ = h'


def record_of(*question, **options):
    return json.loads(json.dumps(brief_record(themis.run(*question, jobs=1, **options))))


@pytest.fixture(scope="module")
def record():
    return record_of("waves", "GB", policy=["later: later 7", "sooner: earlier 7"], draws=40)


def pdf_of(record):
    return brief_files(record, "brief")["brief.pdf"]


def pages_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("Reading a PDF back needs poppler's pdftotext.")
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def word_text(record):
    document = docx.Document(io.BytesIO(brief_files(record, "brief")["brief.docx"]))
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    return " ".join(part.text for part in [*document.paragraphs, *cells])


@pytest.mark.parametrize("times", [1, 200])
def test_text_stays_text_and_fits(record, times):
    text = " ".join([MARKUP] * times)
    options = [record["options"][0], *([text, *row[1:]] for row in record["options"][1:])]
    odd = record | {"title": MARKUP, "answer": text, "cautions": [text] * 5, "options": options}
    pages = pages_of(pdf_of(odd))
    assert len(pages) <= 2 and pages[0].count(MARKUP) >= 2
    assert ("see the report" in pages[0]) == (times > 1)
    assert word_text(odd).count(MARKUP) >= 2 * times


def test_the_word_file_and_the_pdf_say_the_same(record):
    said = [record["answer"], record["sure"], record["money"], *record["cautions"]]
    said += [cell.partition("\n")[0] for row in record["options"] + record["parts"] for cell in row]
    word, pdf = word_text(record), re.sub(r"[\s-]", "", "".join(pages_of(pdf_of(record))))
    assert not [x for x in said if x not in word or re.sub(r"[\s-]", "", x) not in pdf]


def test_a_what_if_brief_opens_with_its_cheapest_policy(record):
    assert "7 days earlier" in record["answer"] and "“later”" in str(record["options"])
    assert not re.search(CODES, str([*record.values()]))


def test_a_brief_says_where_it_leaves_our_method(record):
    assert record["assumed"] == ""
    changes = {"value_of_life_year": 60_000, "sick_days": 3}
    said = record_of("costbenefit", "DE", preset="paper", changes=changes, draws=10)["assumed"]
    assert "errors included" in said and "€60,000" in said and ": 3." in said


def test_letters_that_no_font_has_are_named(record, monkeypatch, caplog):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    assert "Київ Αθήνα Việt" in pages_of(pdf_of(record | {"answer": "Київ Αθήνα Việt"}))[0]
    assert not caplog.text
    assert b"LastResort" not in pdf_of(record | {"answer": "東京"})
    assert "No font on this machine has 京東" in caplog.text


def test_the_figures_are_the_sweeps():
    record = record_of("costbenefit", "GB", draws=30, policy="my idea: 6-1-1")
    swept = themis.sweep("GB", draws=30).set_index("policy")
    for start, policy in {"The advice": swept.index[0], "“my idea”": "6-1-1"}.items():
        [row] = [row for row in record["options"] if row[0].startswith(start)]
        assert row[1].startswith(count(swept.deaths[policy]))
        assert row[record["options"][0].index("Whole cost")].startswith(
            money(swept.total[policy], "GBP")
        )
    assert not re.search(CODES, str([*record.values()]))


def test_thin_data_get_no_advice():
    record = record_of("costbenefit", "NZ", draws=10)
    assert record["confidence"] == "none" and not record["strip"]
    assert "The advice" not in str(record["options"]) and "would change" not in str(record)


def test_an_impossible_input_is_named_in_words():
    record = record_of("costbenefit", "DE", changes={"value_of_life_year": 60}, draws=10)
    assert not record["options"] and "“value of a year of life” is not credible" in record["answer"]
    assert "trade-off" not in record["sure"]
    assert not re.search(CODES, str([*record.values()]))


@pytest.mark.thorough
@pytest.mark.parametrize(
    "study, region, changes, policy",
    [
        ("planner", "NL", {"iterations": 3}, "mine: workers 30%; none from day 60"),
        ("efficacy", "DE", {"r0": 2.5, "draws": 10}, "mine: MT/-/-"),
        ("qaly", "US-MI", {"draws": 50}, "mine: 3x45-1x77"),
        ("outbreak", "NG", {"draws": 16}, "mine: none"),
    ],
)
def test_every_study_has_a_plain_brief(study, region, changes, policy):
    record = record_of(study, region, changes=changes, policy=policy)
    assert 3 <= len(record["options"]) <= 7 and "“mine”" in str(record["options"])
    assert not re.search(CODES, str([*record.values()]))
    assert len(pages_of(pdf_of(record))) <= 2


@pytest.mark.thorough
def test_the_scenario_that_a_report_leaves_gives_the_same_tables(tmp_path, contents):
    options = {"draws": 20, "start": "2020-03-20", "policy": ["short: 6-1-1"]}
    page = themis.write_report(themis.load_region("ES"), out=tmp_path, options=options, brief=True)
    again = themis.load_scenario(page.with_name("report-scenario.toml"))
    tables = contents(page.parent, "*.csv")
    assert contents(themis.write_report(again, out=tmp_path).parent, "*.csv") == tables
    assert "20 March" in " ".join(pages_of(page.with_name("report-brief.pdf").read_bytes()))
