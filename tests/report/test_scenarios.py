"""Scenario files: read as people type them, and the same as the flags that they stand for."""

import argparse
import io
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import themis_nb as themis
from themis_nb import InputError, NamedScenario, load_scenario, save_scenario
from themis_nb.cli.main import build_parser, main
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


def test_a_report_leaves_its_scenario_and_says_what_it_replaces(template, tmp_path, capsys):
    out = tmp_path / "out"
    where = ["--template", str(template()), "--out", str(out)]
    assert main(["report", "DE", "--set", "sick_days=3", "--seed", "2", *where]) == 0
    left = load_scenario(out / "DE/report-scenario.toml")
    assert (left.region, left.changes, left.seed) == ("DE", {"sick_days": 3}, 2)

    page = themis.write_report(left.replace(name="../<b>"), out=out, template=template())
    assert page == out / "b/DE/report.html"
    assert page.read_bytes() == (out / "DE/report.html").read_bytes()
    assert "Replacing" not in capsys.readouterr().err
    assert main(["report", "DE", "--seed", "2", *where]) == 0
    assert "made under other assumptions (sick_days)" in capsys.readouterr().err
