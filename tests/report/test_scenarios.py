"""Scenario files: read as people type them, and the same as the flags that they stand for."""

import argparse
import io
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import themis_nb as themis
from themis_nb import InputError, NamedScenario, load_scenario, save_scenario
from themis_nb.cli.main import build_parser, main
from themis_nb.report.write import folder_for, orders_for
from themis_nb.studies import STUDIES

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
        ('study = "planner"\n[policies]\nx = "6"', "takes no policies"),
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


def test_a_scenario_may_hold_every_flag_of_its_commands():
    def commands(parser):
        yield parser
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                yield from (x for inner in action.choices.values() for x in commands(inner))

    apart = "h help preset set seed jobs scheduler csv scenario all map daily monthfirst no_repair"
    for name, study in STUDIES.items():
        own = [x for x in commands(build_parser()) if x.get_default("of_study") == name]
        flags = {k.lstrip("-").replace("-", "_") for x in own for k in x._option_string_actions}
        assert flags - {*apart.split()} == {*study.flags} - {"repair"}, name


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
    "command, study, flag, text",
    [
        ("efficacy search", "efficacy", "--plan", "MT/-/-"),
        ("qaly", "qaly", "--schedule", "3:45-1:77"),
    ],
)
def test_a_policys_name_changes_no_figure(write, printed, command, study, flag, text):
    file = write(f'{HEAD}study = "{study}"\n[policies]\n2 = "{text}"')
    words = [*command.split(), "US-MI", "--draws", "10", *["--set", "r0=2"] * (study != "qaly")]
    assert printed(*words, "--scenario", file) == printed(*words, flag, text)


@pytest.mark.parametrize(
    "command, text, message",
    [
        ("waves", "", "is of the costbenefit study"),
        ("report", "[options]\nperiods = 4", "does not take the option 'periods'"),
        ("sweep", '[options]\ndraws = "many"', "draws: expected a whole number"),
    ],
)
def test_what_a_command_cannot_use_is_refused(write, capsys, command, text, message):
    assert main([command, "--scenario", write(HEAD + text)]) == 2
    assert message in capsys.readouterr().err


def test_sensitivity_takes_the_options_that_are_assumptions(write, monkeypatch):
    def stop(region, used, **_):
        asked.append(used)
        raise InputError("Far enough.")

    asked = []
    monkeypatch.setattr(themis, "sensitivity", stop)
    file = write(f'{HEAD}study = "outbreak"\n[options]\npathogen = "flu-1918"\ndraws = 32')
    main(["sensitivity", "--scenario", file])
    assert asked == [themis.OutbreakAssumptions(pathogen="flu-1918", draws=32)]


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
    used = STUDIES[study].assumptions().preset(preset, **changes)
    [first] = orders_for([region], used, study, "out", None, 3, options)
    first.page.parent.mkdir(parents=True)
    for name, content in first.beside.items():
        first.page.with_name(name).write_bytes(content)
    again = []
    monkeypatch.setattr("themis_nb.report.write.head_start", nullcontext)
    monkeypatch.setattr(
        "themis_nb.report.write.carry_out",
        lambda orders, *_: again.extend(orders) or [(first, None)],
    )
    monkeypatch.chdir(first.page.parent)
    assert main(["report", "--scenario", f"{first.page.stem}-scenario.toml"]) == 0
    assert again[0].parameters == first.parameters


def test_a_report_leaves_its_scenario_and_says_what_it_replaces(template, tmp_path, capsys):
    out = tmp_path / "out"
    where = ["--template", str(template()), "--out", str(out)]
    assert main(["report", "DE", "--set", "sick_days=3", "--seed", "2", *where]) == 0
    left = load_scenario(out / "DE/report-scenario.toml")
    assert (left.region, left.changes, left.seed) == ("DE", {"sick_days": 3}, 2)

    page = themis.write_report(left.replace(name="../<b>"), out=out, template=template())
    assert page.parents[2] == out and page.parents[1].name.startswith("b-")
    assert page.read_bytes() == (out / "DE/report.html").read_bytes()
    assert "Replacing" not in capsys.readouterr().err
    assert main(["report", "DE", "--seed", "2", *where]) == 0
    assert "made under other assumptions (sick_days)" in capsys.readouterr().err
