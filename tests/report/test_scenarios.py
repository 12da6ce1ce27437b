"""Scenario files: read as people type them, and the same as the flags that they stand for."""

import io
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import themis_nb as themis
from themis_nb import InputError, NamedScenario, load_scenario, save_scenario
from themis_nb.cli.main import main
from themis_nb.core.study import studies
from themis_nb.report.write import Request, folder_for, jobs_for

FORMATS = Path(__file__).parents[1] / "formats"
HEAD = 'format = 1\nname = "low"\nregion = "DE"\n'


@pytest.fixture
def write(tmp_path):
    def written(text, name="a.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return str(tmp_path / name)

    return written


@pytest.fixture
def printed(capsys):
    def run(*words):
        assert main([*words, "--csv"]) == 0
        return capsys.readouterr().out

    return run


def test_format_1_opens_whole():
    assert load_scenario(FORMATS / "scenario_1.toml") == NamedScenario(
        "A stricter autumn",
        "waves",
        (FORMATS / "region_2.toml").resolve(),
        changes={"value_of_life_year": 60_000},
        options={"draws": 400, "start": "2020-04-01", "dayfirst": True}
        | {"timeline": (FORMATS / "policy_dates.csv").resolve()},
        policies={"sooner": "earlier 7", "Two weeks sooner": "earlier 14"},
        seed=3,
    )


def test_a_file_as_people_save_it(write):
    clean = load_scenario(write(f"{HEAD}[set]\nvalue_of_life_year = 5\n[options]\ndraws = 9"))
    typed = 'Format = 1\r\nName = “low”\r\nStudy = "CostBenefit"\r\nREGION = "DE"\r\n\r\n[Set]\r\n'
    typed += "Value-of-Life-Year = 5\r\n[Options]\r\nDraws = 9\r\nSeed = 0\r\n"
    assert load_scenario(write(typed, encoding="utf-16")) == clean


@pytest.mark.parametrize(
    "text, message",
    [
        ('stduy = "waves"', "'stduy'. Did you mean study"),
        ("[sets]\nx = 1", "'sets'. Did you mean set"),
        ("[set]\nvalue_of_live_year = 1", "'value_of_live_year'. Did you mean value_of_life_year"),
        ("[set]\nvalue_of_life_year = -1", "value_of_life_year: input should be"),
        ("[set]\nvalue_of_life_year = 60,000", "line is 'value_of_life_year = 60,000'"),
        ("[set]\ngdp = 1\nGDP = 2", "'gdp' is given twice"),
        ("value_of_life_year = 1", r"'value_of_life_year' belongs under \[set\]"),
        ('[set]\npreset = "paper"', r"'preset' is under \[set\]"),
        ("[options]\ndarws = 1", "'darws'. Did you mean draws"),
        ("[policies]\nstrict = 6", "'strict' needs text"),
        ("[set]\nstart = 2020-03-01", r"'start' is an option, and belongs under \[options\]"),
        ("[options]\ngdp = 1", r"'gdp' is an assumption, and belongs under \[set\]"),
        ("[assumptions]\ngdp = 1", r"no table \[assumptions\].*under \[set\]"),
        ('[policy]\nx = "6-6-1"', r"no table \[policy\].*under \[policies\]"),
        ('[options]\nstart = "03/04/2020"', "start: '03/04/2020' is not a date"),
        ("set = 3", "set must be a table"),
        ("seed = -1", "seed must be"),
    ],
)
def test_a_slip_is_named(write, text, message):
    with pytest.raises(InputError, match=f"a.toml.*{message}"):
        load_scenario(write(HEAD + text))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(text=st.text(st.characters(codec="utf-8", min_codepoint=32), max_size=30))
def test_any_text_is_read_back(tmp_path_factory, text):
    name, where = f"a{text}z", {"where": {f"x{text}y": text}}
    policies = {name.replace(":", ""): f"{text}\n\x1b"}
    scenario = NamedScenario(name, "waves", "GB", options=where, policies=policies)
    assert load_scenario(save_scenario(scenario, tmp_path_factory.getbasetemp() / "t")) == scenario


def test_objects_go_beside_the_file_and_the_folder_can_move(tmp_path):
    region, flu = themis.load_region("KE"), themis.Pathogen(like="flu-1918", r0=2.5)
    scenario = NamedScenario("x", "outbreak", region, options={"pathogen": flu})
    save_scenario(scenario, tmp_path / "here/x.toml")
    read = load_scenario((tmp_path / "here").rename(tmp_path / "there") / "x.toml")
    assert themis.load_region(read.region) == region
    assert themis.load_pathogen(read.options["pathogen"]).changes() == flu.changes()


@pytest.mark.parametrize("study", studies().values(), ids=studies())
def test_a_question_survives_json(study):
    question = study.question(
        region=themis.load_region("US-MI"), changes={"value_of_life_year": 9e4}, draws=19
    )
    again = study.question.model_validate_json(question.model_dump_json())
    assert again == question and again.assumptions.value_of_life_year == 9e4


@pytest.mark.parametrize(
    "words, message",
    [
        ("sweep DE --draws 3 --draws 4", "--draws is given twice"),
        ("sweep DE --set gdp=1e12 --set GDP=2e12", "'gdp' is given twice"),
        ("waves DE --daily --cumulative --cases a.csv", "cumulative is given twice"),
        ("report DE --pathogen flu-1918", "costbenefit study does not take --pathogen"),
        ("outbreak DE --draws 3 --set draws=4", "as an option, and as an assumption"),
        ("plan DE --population 5000", "needs --country"),
    ],
)
def test_no_input_is_dropped(words, message, capsys):
    assert main(words.split()) == 2 and message in capsys.readouterr().err


def test_a_file_stands_for_its_flags_and_a_flag_overrides_it(write, printed):
    file = write(f"{HEAD}seed = 4\n[set]\ngdp = 4e12\n[options]\nstart = 2020-03-10\ndraws = 5")
    flags = "sweep DE --seed 4 --set gdp=4e12 --start 2020-03-10 --draws 5".split()
    assert printed("sweep", "--scenario", file) == printed(*flags)
    others = "ES --seed=0 --set GDP=2e12 --draws 3".split()
    assert printed("sweep", "--scenario", file, *others) == printed(
        "sweep", *others, "--start", "2020-03-10"
    )


def test_named_policies_reach_the_command(write, printed):
    file = write(f'{HEAD}study = "waves"\n[options]\ndraws = 0\n[policies]\nSooner = "earlier 7"')
    assert printed("waves", "--scenario", file) == printed(
        "waves", "DE", "--draws", "0", "--policy", "Sooner: earlier 7"
    )
    file = write(f'{HEAD}[policies]\nstrict = "6-6-1"')
    table = pd.read_csv(io.StringIO(printed("sweep", "--scenario", file))).dropna(subset="name")
    assert table[["policy", "name"]].values.tolist() == [["6-6-1", "strict"]]


@pytest.mark.parametrize(
    "command, text, message",
    [
        ("waves", "", "is of the costbenefit study"),
        ("report", "[options]\nmin_stay = 4", "does not take the scenario's option 'min_stay'"),
        ("sweep", '[options]\ndraws = "many"', "draws: Input should be a valid integer"),
    ],
)
def test_what_a_command_cannot_use_is_refused(write, capsys, command, text, message):
    assert main([command, "--scenario", write(HEAD + text)]) == 2
    assert message in capsys.readouterr().err


def test_its_assumptions_hold_the_options_that_set_one(write):
    file = write(f'{HEAD}study = "outbreak"\n[options]\ndraws = 32')
    assert load_scenario(file).assumptions == themis.OutbreakAssumptions(draws=32)


def test_a_file_without_a_region_is_told_so(write, capsys):
    assert main(["report", "--scenario", write("format = 1")]) == 2
    assert "a.toml has no line such as region" in capsys.readouterr().err


def test_names_that_differ_have_folders_that_differ():
    names = ["+10%", "-10%", "10", "<65", ">65", "..", "?", "a" * 70, "a" * 71, "कम", "काम"]
    assert len({folder_for("out", name) for name in names}) == len(names)
    assert folder_for("out", "low value") == Path("out/low_value")


@pytest.mark.parametrize(
    "study, region, preset, changes, options",
    [
        ("costbenefit", "ES", "paper", {"gdp": 1.1e12}, {"start": "2020-03-20", "policy": "6-1-1"}),
        ("planner", "Nepal", "alvarez", {"herd_threshold": 0.55, "solver": "direct"}, {}),
        ("efficacy", "PH", "corrected", {"r0": 2.5}, {"plan": ["MT/-/-"], "draws": 12}),
        ("qaly", "Michigan", "paper", {"high_risk": True}, {"schedule": ["3x45-1x77"], "draws": 9}),
        (
            "waves",
            "Köln",
            "default",
            {"serosurvey_share": 0.05, "serosurvey_date": "2020-04-01"},
            {"country": "DE", "population": 10**6, "cases": "counts.csv", "cumulative": True}
            | {"policies": {"früher": "earlier 7"}, "timeline": FORMATS / "policy_dates.csv"},
        ),
        (
            "outbreak",
            FORMATS / "region_2.toml",
            "default",
            {"vaccine_day": "never"},
            {"pathogen": FORMATS / "pathogen_1.toml", "rules": {"mild": "level 1"}, "draws": 16}
            | {"cases": "counts.csv", "in_force": ["level 3 since 2020-03-23"]},
        ),
    ],
)
def test_the_scenario_that_is_left_orders_the_same_report(
    tmp_path, monkeypatch, study, region, preset, changes, options
):
    monkeypatch.chdir(tmp_path)
    cases = pd.Series(range(50)) ** 3
    days = pd.date_range("2020-03-01", periods=50)
    counts = pd.DataFrame({"date": days, "total cases": cases, "total deaths": cases // 99})
    counts.to_csv("counts.csv", index=False)
    first = studies()[study].question(
        region=region, preset=preset, changes=changes, seed=3, **options
    )
    [(order, where)] = jobs_for([first], Request("out"))
    where.deliver(order.beside | {where.page.name: b""})
    moved = where.page.parent.rename(tmp_path / "elsewhere")
    Path("counts.csv").unlink()
    again = load_scenario(moved / f"{where.page.stem}-scenario.toml").question
    assert jobs_for([again], Request("out"))[0].order.parameters == order.parameters
    assert all(path.is_relative_to(moved) for _, path in again.sources())


def test_a_list_of_people_is_not_copied_beside_a_report(tmp_path):
    days = pd.date_range("2020-03-01", periods=90).repeat([4, 6] * 45)
    people = pd.DataFrame({"id": [f"P{n:04}" for n in range(450)], "date of onset": days})
    people.to_csv(file := tmp_path / "cases.csv", index=False)
    question = studies()["waves"].question(region="GB", cases=file)
    [(order, _)] = jobs_for([question], Request(tmp_path))
    left = b"".join(order.beside.values())
    assert b"450" in left and b"P0001" not in left


@pytest.mark.thorough
def test_a_report_replaces_no_other_answer_and_no_edit(template, tmp_path, capsys):
    out = tmp_path / "out"
    where = ["--template", str(template()), "--out", str(out)]
    asked = ["report", "DE", "--set", "sick_days=3", "--seed", "2", *where]
    assert main(asked) == 0
    left = load_scenario(file := out / "DE/report-scenario.toml")
    assert (left.region, left.assumptions.sick_days, left.seed) == ("DE", 3, 2)
    page = themis.write_report(left.replace(name="../<b>"), out=out, template=template())
    assert page.parents[2] == out and page.parents[1].name.startswith("b-")
    assert page.read_bytes() == (out / "DE/report.html").read_bytes()

    assert main(["report", "DE", "--seed", "2", *where]) == 2
    assert "a question with another sick_days" in capsys.readouterr().err
    file.write_text(edited := file.read_text() + "# my note")
    assert main(asked) == 2 and file.read_text() == edited
    assert main(["report", "DE", "--force", *where]) == 0 and not load_scenario(file).changes


@pytest.mark.parametrize(
    "words, mine",
    [
        ("report FR --study waves --cases FR/waves.xlsx --out . --force", "FR/waves.xlsx"),
        ("report FR --out .", "FR/report.html"),
        ("report FR ES --out .", "index.csv"),
        ("compare --scenario a.toml --scenario b.toml --out county.html", "county.xlsx"),
        ("evaluate FR --out .", "FR/evaluation-costbenefit.xlsx"),
        ("fit DE ES --out fits", "fits/ES.toml"),
        ("fit DE", "DE.toml"),
        ("qaly --all --map map.png", "map.png"),
        ("reproduce --page papers.html", "papers.html"),
    ],
)
def test_no_command_starts_work_that_would_replace_a_users_file(
    words, mine, tmp_path, monkeypatch, capsys, contents
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("themis_nb.report.write.head_start", nullcontext)
    for name in "ab":
        Path(f"{name}.toml").write_text('format = 1\nregion = "FR"')
    Path(mine).parent.mkdir(exist_ok=True)
    days = pd.date_range("2026-01-04", periods=5, freq="7D")
    pd.DataFrame({"date": days, "new cases": [9, 30, 80, 200, 600]}).to_excel("t.xlsx", index=False)
    Path("t.xlsx").rename(mine)
    before = contents(tmp_path)
    assert main(words.split()) == 2 and Path(mine).name in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_no_function_replaces_a_users_file(tmp_path):
    (mine := tmp_path / "mine.toml").write_text("mine")
    things = themis.load_region("DE"), themis.Pathogen(like="flu-1918"), NamedScenario("a")
    for save, thing in zip(
        (themis.save_region, themis.save_pathogen, save_scenario), things, strict=True
    ):
        with pytest.raises(InputError, match="force=True"):
            save(thing, mine)
        assert mine.read_text() == "mine"
        assert (
            save(thing, save(thing, tmp_path / f"{save.__name__}.toml")).read_text().count("format")
            >= 1
        )
