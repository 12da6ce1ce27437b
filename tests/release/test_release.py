"""A program written against a release keeps working. Each folder here pins one, by its commit.

Its guides keep their code, less the assertions on default results that have since been corrected.
"""

import subprocess
import sys
from pathlib import Path

import pytest

import themis_nb
from tests.release.offers import accepts, is_kept

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def pinned(name):
    return [line for path in HERE.glob(f"*/{name}") for line in path.read_text().splitlines()]


def test_every_export_is_at_its_old_path_with_its_old_arguments():
    assert len(pinned("exports.txt")) > 1000
    assert [line for line in pinned("exports.txt") if not is_kept(line)] == []


@pytest.mark.parametrize(
    ("new", "suits"),
    [
        ("a b= :c=", True),
        ("a= b= d= :c= :e=", True),
        ("a b= c=", True),
        ("a b :c=", False),
        ("b= a= :c=", False),
        ("a :b= :c=", False),
        ("a b=", False),
        ("a b= :c= :d", False),
    ],
)
def test_the_rule_for_arguments(new, suits):
    assert accepts(new.split(), "a b= :c=".split()) == suits


def _extends(new, old):
    "Whether a line of the promised list has only gained columns, choices or arguments."
    if "(" in old:
        (name, _, was), (same, _, now) = old.partition("("), new.partition("(")
        return name == same and {*was[:-1].split(", ")} - {""} <= {*now[:-1].split(", ")}
    return new == old or new.startswith((f"{old},", f"{old}|"))


def test_the_promised_list_has_only_grown():
    today = (ROOT / "tests/project/public_api.txt").read_text().splitlines()
    gone = {*pinned("promised.txt")} - {*today}
    assert [old for old in gone if not any(_extends(new, old) for new in today)] == []


def test_every_old_path_is_needed():
    "So the table holds nothing stale, and losing any row of it fails the test above."
    from themis_nb import old_paths

    exports = [line.split()[0] for line in pinned("exports.txt")]
    for old in old_paths.MOVED:
        module, _, name = old.partition(":")
        assert any(path == old or path.startswith(f"{old}:") for path in exports), old
        source = Path(themis_nb.__file__).parent.joinpath(*module.split(".")).with_suffix(".py")
        assert name or not source.exists(), old
    script = """
from themis_nb.old_paths import MOVED
del MOVED["whatif"], MOVED["data.places:plain"]
from tests.release.offers import is_kept
assert is_kept("data.places:find_place")
assert not is_kept("whatif:Sensitivity") and not is_kept("data.places:plain")
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


@pytest.mark.thorough
@pytest.mark.parametrize("template", sorted(HERE.glob("*/templates/*.ipynb")), ids=lambda p: p.stem)
def test_a_copied_template_still_makes_its_report(template, tmp_path):
    page = themis_nb.write_report("US-MI", study=template.stem, template=template, out=tmp_path)
    assert "Michigan" in page.read_text() and "To repeat this report" in page.read_text()


@pytest.mark.thorough
@pytest.mark.parametrize("guide", sorted(HERE.glob("*/guides/*.ipynb")), ids=lambda p: p.stem)
def test_the_code_of_a_guide_still_runs(guide):
    command = [Path(sys.executable).with_name("nbdev-test"), guide, "--n-workers", "0"]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0 and "Success" in ran.stdout, ran.stdout + ran.stderr
