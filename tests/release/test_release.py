"""The code that the guides and templates of release 2b97a8f show still runs.

The guides keep their code cells, without the assertions on figures, some of which were wrong.
Cells that only write a report are left to the templates' test and to `commands.txt`.
The papers' guide is left out: CHANGELOG.md gives the upgrade step for its imports.
"""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import themis_nb
from themis_nb.cli.main import build_parser

HERE = Path(__file__).parent


def test_every_command_still_parses():
    parser, lines = build_parser(), (HERE / "commands.txt").read_text("utf-8").splitlines()
    assert len(lines) > 40 and all(parser.parse_args(shlex.split(line)) for line in lines)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
@pytest.mark.parametrize("template", sorted(HERE.glob("templates/*.ipynb")), ids=lambda p: p.stem)
def test_a_copied_template_still_makes_its_report(template, tmp_path):
    quick = {"planner": {"iterations": 3}, "qaly": {"draws": 50}, "outbreak": {"draws": 16}}
    scenario = themis_nb.NamedScenario(
        "old", template.stem, "US-MI", changes=quick.get(template.stem, {})
    )
    page = themis_nb.write_report(scenario, template=template, out=tmp_path).read_text("utf-8")
    assert "Michigan" in page and page.count("<h2") >= 5


@pytest.mark.thorough
@pytest.mark.parametrize("guide", sorted(HERE.glob("guides/*.ipynb")), ids=lambda p: p.stem)
def test_the_code_of_a_guide_still_runs(guide):
    command = [Path(sys.executable).with_name("nbdev-test"), guide, "--n-workers", "0"]
    ran = subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True)
    assert ran.returncode == 0 and "Success" in ran.stdout, ran.stdout + ran.stderr
