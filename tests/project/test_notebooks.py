"""The notebooks are the source: they must run, be clean, and match the exported package."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from themis_nb.core.study import studies
from themis_nb.maintain.manual import sidebar
from themis_nb.maintain.rebuild import readme

ROOT = Path(__file__).parents[2]
TOOLS = Path(sys.executable).parent
FOLDERS = sorted(
    {path.parent for path in ROOT.glob("nbs/**/*.ipynb") if "checkpoints" not in str(path)}
)


def contents(root):
    patterns = ("nbs/**/*.ipynb", "themis_nb/**/*.py")
    files = (path for pattern in patterns for path in root.glob(pattern))
    generated = ("_modidx", "checkpoints")
    return {
        path.relative_to(root): path.read_bytes()
        for path in files
        if not any(word in str(path.relative_to(root)) for word in generated)
    }


def test_the_package_is_what_the_clean_notebooks_export(tmp_path):
    for name in ("pyproject.toml", "settings.ini"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    for command in (["nbdev-clean"], ["nbdev-export"]):
        subprocess.run([TOOLS / command[0], *command[1:]], cwd=tmp_path, check=True)
    ours, fresh = contents(ROOT), contents(tmp_path)
    differing = [
        str(name) for name in ours.keys() | fresh.keys() if ours.get(name) != fresh.get(name)
    ]
    assert not differing, "Run nbdev-clean and nbdev-export"


@pytest.mark.thorough
def test_a_new_version_reaches_the_settings_the_notebook_and_the_package(tmp_path):
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "nbs").mkdir()
    places = [tmp_path / n for n in ("settings.ini", "nbs/00_init.ipynb", "themis_nb/__init__.py")]
    sources = ["#| default_exp __init__", '#| exporti\n__version__ = "0.2.0"']
    nbformat.write(nbformat.v4.new_notebook(cells=[*map(new_code_cell, sources)]), places[1])
    places[0].write_text("[DEFAULT]\nversion = 1.4.0\n")
    for command, version in (("nbdev-export", "1.4.0"), ("nbdev-bump-version", "1.4.1")):
        subprocess.run([TOOLS / command], cwd=tmp_path, check=True)
        assert all(version in place.read_text() for place in places)


@pytest.mark.thorough
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_notebook_runs_and_shows_what_it_stores(folder):
    command = [sys.executable, "-m", "themis_nb.maintain.manual", "--check", folder]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0 and "Every notebook ran" in ran.stdout, ran.stdout + ran.stderr


@pytest.mark.thorough
def test_a_stale_output_is_noticed_without_the_data(tmp_path):
    (folder := tmp_path / "guides").mkdir()
    stored = [nbformat.v4.new_output("stream", text="41\n")]
    sources = ["print(6 * 7)", "print(41)", "print(41 if have_public_data() else 'No data')"]
    cells = [new_code_cell("from themis_nb.data.sources import have_public_data")]
    cells += [new_code_cell(source, outputs=stored) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "page.ipynb")

    def manual(*options):
        command = [sys.executable, "-m", "themis_nb.maintain.manual", *options, folder]
        env = os.environ | {"THEMIS_DATA": str(tmp_path)}
        return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True).stdout

    assert manual("--check") == "page.ipynb is stale at `print(6 * 7)`\n"
    manual()
    shown = [cell.outputs[0].text for cell in nbformat.read(folder / "page.ipynb", 4).cells[1:]]
    assert shown == ["42\n", "41\n", "41\n"]


def test_the_sidebar_and_the_first_pages_list_every_notebook():
    assert (ROOT / "nbs/sidebar.yml").read_text("utf-8") == sidebar(), (
        "Run python -m themis_nb.maintain.manual"
    )
    assert sidebar().count(".ipynb") == sum(len([*f.glob("*.ipynb")]) for f in FOLDERS)
    for study in {x.question.__module__.split(".")[1] for x in studies().values()}:
        first, *others = sorted((ROOT / "nbs" / study).glob("*.ipynb"))
        assert [p.name for p in others if f"]({p.name})" not in first.read_text("utf-8")] == []


def test_stored_outputs_are_small_and_name_no_machine():
    for path in (path for folder in FOLDERS for path in folder.glob("*.ipynb")):
        outputs = json.dumps([c.get("outputs") for c in json.loads(path.read_bytes())["cells"]])
        text = re.sub(r'"image/png": "[^"]*"', "", outputs)
        assert len(outputs) < 400_000, path.name
        assert not re.search(r"/(tmp|home|root|work|Users)/|0x[0-9a-f]{8}", text), path.name


def test_the_readme_is_the_index_notebook():
    assert (ROOT / "README.md").read_text("utf-8") == readme(), (
        "Run python -m themis_nb.maintain.rebuild readme"
    )


def cells(kind):
    for path in ROOT.glob("nbs/**/*.ipynb"):
        if "checkpoints" not in str(path):
            found = json.loads(path.read_bytes())["cells"]
            yield from ((path, "".join(c["source"])) for c in found if c["cell_type"] == kind)


def test_examples_keep_their_imports_in_a_cell_apart():
    "nbdev's preview runs any cell that imports, without the cells before it."
    for path, source in cells("code"):
        if not re.match(r"#\| export|%|!", source):
            kinds = {isinstance(s, ast.Import | ast.ImportFrom) for s in ast.parse(source).body}
            assert len(kinds) < 2, f"{path.name}: {source}"


def test_every_link_leads_somewhere():
    broken = [
        f"{path.name}: {target}"
        for path, source in cells("markdown")
        for target in re.findall(r"\]\(([\w./]+\.\w+)[#)]", source)
        if not (path.parent / target).exists()
    ]
    assert not broken
