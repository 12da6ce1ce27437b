"""What a user waits for at the command line, by the clock."""

import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from tests.benchmarks.harness import Row, side_by_side

TOOLS = Path(sys.executable).parent


def wall(*commands):
    works = [partial(subprocess.run, each, check=True, capture_output=True) for each in commands]
    return side_by_side(works, 3, time.perf_counter)


def run():
    with TemporaryDirectory() as folder:
        empty = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import seaborn")])
        nbformat.write(empty, notebook := Path(folder, "empty.ipynb"))
        report = wall(
            [TOOLS / "themis", "report", "DE", "--out", folder],
            [TOOLS / "papermill", notebook, "-", "-k", "python3", "-l", "python"],
        )
    usage = wall([TOOLS / "themis", "--help"], [sys.executable, "-c", "import pandas"])
    return [
        Row("`themis --help`", "importing pandas", *usage, 1),
        Row("One full report", "an empty notebook that imports seaborn", *report, 1 / 3),
    ]
