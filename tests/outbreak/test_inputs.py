"""Pathogens, rules, the command and the report, as people use and misuse them."""

import io
from pathlib import Path

import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import InputError, Pathogen, Rule, load_pathogen
from themis_nb.cli.main import main
from themis_nb.outbreak.setting import setting_of

SAMPLE = Path(__file__).parents[1] / "formats/pathogen_1.toml"
COUNTS = """week ending,new cases,new deaths,new admissions
2026-02-15,400,1,12
2026-02-22,1000,2,31
2026-03-01,2800,6,80
"""


@pytest.fixture
def counts(tmp_path):
    (file := tmp_path / "counts.csv").write_text(COUNTS)
    return str(file)


def csv(capsys, *words):
    assert main(["outbreak", *words, "--csv"]) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def test_a_pathogen_file_of_format_1(tmp_path):
    bird = load_pathogen(SAMPLE)
    assert (bird.name, bird.r0, bird.vaccine_day) == ("Bird flu", 1.8, "never")
    setting = setting_of("KE", SAMPLE)
    h, f, sigma, _ = setting.risks[0]
    assert (setting.shares @ f, setting.shares @ h) == pytest.approx((0.015, 0.06))
    assert f[4] / f[1] == pytest.approx(10) and sigma[4] == 0.8
    assert load_pathogen(themis.save_pathogen(bird, tmp_path / "copy.toml")) == bird


def test_a_pathogen_file_as_windows_saves_it(tmp_path):
    text = SAMPLE.read_text().replace("r0", "R0").replace("stay_days", "Stay-Days")
    (file := tmp_path / "bird.txt").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_pathogen(file) == load_pathogen(SAMPLE)


@pytest.mark.parametrize(
    "lines, cause",
    [
        ("r0 = 2", "like: field required"),
        ('like = "flu-1981"', "Did you mean flu-1918"),
        ('like = "flu-1918"\nfatalty = 0.1', "Did you mean fatality"),
        ('like = "flu-1918"\nfatality = 2', "less than or equal to 0.9"),
        ('like = "flu-1918"\nr0 = true', "true or false"),
        ('like = "flu-1918"\nr0 = 1', "nothing spreads"),
        ('like = "flu-1918"\ngeneration_days = 0.5', "generation_days"),
        ('like = "flu-1918"\nstay_days = 0.5', "stay_days"),
        ('like = "flu-1918"\ndeath_days = 3', "less than admission_days"),
        ('like = "flu-1918"\nfatality_by_age = [0.1]', "each of the ages"),
        ('like = "flu-1918"\nadmitted = 0.001', "All who die need a bed"),
        ('like = "covid-2020"\nfatality = 0.5', "flat=true"),
        ('like = "unknown"', "name a pathogen"),
    ],
)
def test_impossible_pathogens(lines, cause, tmp_path):
    (file := tmp_path / "x.toml").write_text(f"format = 1\n{lines}")
    with pytest.raises(InputError, match=cause):
        themis.cost_rules("DE", "none", file)


def test_a_mean_fatality_scales_admissions_too():
    base = setting_of("DE", "covid-2020")
    half = Pathogen(like="covid-2020", fatality=base.shares @ base.risks[0].fatality / 2)
    assert setting_of("DE", half).risks[0].admitted == pytest.approx(base.risks[0].admitted / 2)


def test_rules_as_people_type_them():
    typed = Rule.parse(" LOW 1;High=6 , Schools closed,trigger  30, start HIGH,end Full, ")
    assert typed == Rule(1, 6, True, 30, start="high", end="full")


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "empty"),
        ("low 3, high 1, trigger 10", "above the high"),
        ("low 1, high 1, trigger 10", "changes nothing"),
        ("low 0, high 5", "need a trigger"),
        ("high 7", "0 to 6"),
        ("high 2.5", "0 to 6"),
        ("high 3, high 4", "twice"),
        ("high 3, triger 10", "Did you mean trigger"),
        ("high 3, trigger 2,5", "decimal point"),
        ("high 3, trigger 0", "above 0"),
        ("high 3, trigger 10, occupancy 80%", "not both"),
        ("high 3, end 900", "1 to 730"),
        ("high 3, level 2 from day 9", "cannot be mixed"),
        ("level 2 from day 9, level 3 from day 9", "same day"),
        ("level 2 from day 100, end 90", "its end"),
        ("level 2 from 2026-03-01", "no calendar"),
        ("level 1, measure", "no measure was described"),
        ("none: level 1", "name of its own"),
    ],
)
def test_rules_that_contradict_themselves(text, cause):
    with pytest.raises(InputError, match=cause):
        themis.cost_rules("DE", text, assumptions=themis.OutbreakAssumptions(draws=0))


def test_the_command_prepares(capsys):
    place = ["Travis County", "--country", "US-TX", "--population", "1,300,000", "--draws", "0"]
    table = csv(capsys, *place, "--rule", "=A1: level 1", "--measure", "air: cut 5% costing 0.1")
    first = "rule infections deaths peak_beds total p_beats_none regret currency".split()
    assert [*table.columns[:8]] == first and (table.infections < 1.3e6).all()
    assert {*table.rule} == {"none", "'=A1", "'=A1 with air"}


def test_the_command_advises(counts, capsys):
    fit = csv(capsys, "FR", "--cases", counts, "--table", "fit")
    assert [*fit] == ["quantity", "median", "low", "high"]
    assert [*fit.quantity[:3]] == ["growth_rate", "doubling_days", "r0"]
    given = ["--pathogen", "covid-2020", "--in-force", "level 1 since 2026-02-27", "--draws", "16"]
    assert main(["outbreak", "FR", "--cases", counts, *given]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert all(
        x in said for x in ("doubling every", "The cheapest policy", "no vaccine", "fortnight")
    )


@pytest.mark.parametrize(
    "words, cause",
    [
        ("DE --draws 0", "name the rules"),
        ("DE --pathogen ebola", "Unknown pathogen"),
        ("DE --pathogen missing.toml", "Cannot read"),
        ("DE --table fit", "needs --cases"),
        ("DE --drop-days 2", "need --cases"),
        ("DE --set detected_share=0.5", "only with counts"),
        ("DE --set ward_beds=50", "ward_beds and ward_occupied together"),
        ("DE --set icu_beds=5 --set icu_occupied=6", "cannot be more than"),
        ("DE --pathogen flu-1918 --set pathogen=flu-2009", "given twice"),
        ("DE --table worth --draws 16 --set gdp=3.8", "not credible"),
        ("DE --measure masks", "Give the price of masks"),
        ("DE --yearly-chance 2", "yearly_chance"),
        ("DE --set adults=9e7", "more adults"),
        ("Kreis --country DE", "population"),
    ],
)
def test_the_command_refuses(words, cause, capsys):
    assert main(["outbreak", *words.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_pathogen_file_is_not_replaced_unasked(tmp_path):
    file = themis.save_pathogen(SAMPLE, tmp_path / "bird.toml")
    file.write_text(file.read_text() + "# my note\n")
    with pytest.raises(InputError, match="has been changed"):
        themis.save_pathogen(SAMPLE, file)
    assert "my note" not in themis.save_pathogen(SAMPLE, file, force=True).read_text()


@pytest.mark.parametrize("name", ["r0", "alarm_per_million"])
def test_what_counts_would_override_is_refused(name, counts):
    with pytest.raises(InputError, match=f"Leave {name} out"):
        themis.run("outbreak", "FR", cases=counts, changes={name: 3})


@pytest.mark.thorough
def test_the_report_prepares(tmp_path):
    options = {"pathogen": "flu-1918", "draws": 16, "yearly_chance": 0.02}
    page = themis.write_report("NG", study="outbreak", out=tmp_path, options=options).read_text()
    for words in ("No vaccine comes", "twice as much", "closes schools", "2% yearly", "unasked"):
        assert words in page
    assert pd.read_csv(tmp_path / "NG/outbreak-rules.csv").currency[0] == "NGN"


@pytest.mark.thorough
def test_the_report_advises_a_county(counts, tmp_path):
    place = ["<b>Kreis", "--country", "DE", "--population", "900000", "--draws", "16"]
    options = ["--study", "outbreak", "--cases", counts, "--out", str(tmp_path)]
    assert main(["report", *place, *options]) == 0
    page = next(tmp_path.glob("2026-03-01/*/outbreak.html")).read_text()
    assert "What to do today" in page and "&lt;b&gt;Kreis" in page and "<b>Kreis" not in page


def test_beds_with_a_thousands_mark_are_read_or_else_not_believed():
    def run(beds, occupied):
        changes = {"ward_beds": beds, "ward_occupied": occupied}
        return themis.run("outbreak", "KE", policy="level 1", draws=0, changes=changes)

    assert run("60.000", "40,000").ensemble.setting.free_beds("ward") == 20_000
    with pytest.warns(themis.ThemisWarning, match="60 ward beds"):
        assert run(60.000, 40.000).advice is None


def test_a_measures_price_with_a_thousands_point_is_asked_about():
    with pytest.raises(themis.InputError, match="could be 1.5 or 1500"):
        themis.run("outbreak", "ID", measure="masks costing 1.500")
