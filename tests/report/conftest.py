import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

PARAMETERS = 'region = "DE"\npreset = "default"\nchanges = {}\nseed = 0\njobs = None'
# It imports nothing heavy, so a report costs little more than its kernel
BODY = """
import os, random, time
if region in os.environ.get("FAIL", "").split():
    raise OSError("no luck")
kept = {"name": "draws", "columns": ["x"], "values": [[random.Random(f"{region}{seed}").random()]]}
display({"text/plain": ""}, metadata={"themis_table": kept}, raw=True)
print(region, seed, changes)
"""


@pytest.fixture(autouse=True)
def no_public_data(monkeypatch, tmp_path):
    monkeypatch.setenv("THEMIS_DATA", str(tmp_path / "no data"))


@pytest.fixture
def template(tmp_path):
    "Write a tiny template, with any further cells."

    def write(*cells):
        first = new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]})
        path = tmp_path / "tiny.ipynb"
        nbformat.write(new_notebook(cells=[first, *map(new_code_cell, [BODY, *cells])]), path)
        return path

    return write


@pytest.fixture
def contents():
    "The files that a user sees under a folder, by name."

    def read(folder, pattern="*"):
        paths = (path for path in folder.rglob(pattern) if ".themis" not in path.parts)
        return {p.relative_to(folder).as_posix(): p.read_bytes() for p in paths if p.is_file()}

    return read
