"""What a user waits for at the command line, by the clock."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from tests.benchmarks.harness import Row, seconds

TOOLS = Path(sys.executable).parent


def wall(*command, repeats=3):
    def work():
        subprocess.run(command, check=True, capture_output=True)

    return seconds(work, repeats, time.perf_counter)


def run():
    with TemporaryDirectory() as folder:
        empty = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import seaborn")])
        nbformat.write(empty, notebook := Path(folder, "empty.ipynb"))
        papermill = wall(TOOLS / "papermill", notebook, "-", "-k", "python3", "-l", "python")
        report = wall(TOOLS / "themis", "report", "DE", "--out", folder)
    pandas = wall(sys.executable, "-c", "import pandas")
    return [
        Row("`themis --help`", "importing pandas", wall(TOOLS / "themis", "--help"), pandas, 1),
        Row("One full report", "an empty notebook that imports seaborn", report, papermill, 1 / 3),
    ]
