"""The notebooks are the source: they must run, be clean, and match the exported package."""

import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from themis_nb.rebuild import readme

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
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    shutil.copytree(ROOT / "nbs", tmp_path / "nbs")
    for command in (["nbdev-clean", "--clear-all"], ["nbdev-export"]):
        subprocess.run([TOOLS / command[0], *command[1:]], cwd=tmp_path, check=True)
    ours, fresh = contents(ROOT), contents(tmp_path)
    differing = [
        str(name) for name in ours.keys() | fresh.keys() if ours.get(name) != fresh.get(name)
    ]
    assert not differing, "Run nbdev-clean --clear-all and nbdev-export"


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_every_notebook_runs(folder):
    command = [TOOLS / "nbdev-test", folder, "--n-workers", "0"]
    if folder.name == "nbs":
        command += ["--skip-folder-re", ".*"]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 0 and "Success" in ran.stdout, ran.stdout + ran.stderr


def test_the_readme_is_the_index_notebook():
    assert (ROOT / "README.md").read_text() == readme(), "Run python -m themis_nb.rebuild readme"


def cells(kind):
    for path in ROOT.glob("nbs/**/*.ipynb"):
        if "checkpoints" not in str(path):
            found = json.loads(path.read_bytes())["cells"]
            yield from ((path, "".join(c["source"])) for c in found if c["cell_type"] == kind)


def test_examples_keep_their_imports_in_a_cell_apart():
    "The site's builder runs any cell that imports, without the cells before it."
    for path, source in cells("code"):
        if not re.match(r"#\| export|%", source):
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
