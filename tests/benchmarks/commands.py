"""What a user waits for at the command line, by the clock."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from tests.benchmarks.harness import Row, seconds, side_by_side
from themis_nb import regions

TOOLS = Path(sys.executable).parent
EMPTY = "an empty notebook that imports seaborn"
OTHERS = {"planner": "DE", "efficacy": "DE", "qaly": "US-MI", "waves": "GB", "outbreak": "DE"}


def work(command, **variables):
    env = os.environ | variables
    return partial(subprocess.run, command, check=True, capture_output=True, env=env)


def wall(*commands, rounds=2):
    return side_by_side([*map(work, commands)], rounds, time.perf_counter)


def once(command, **variables):
    return seconds(work(command, **variables), 1, time.perf_counter, warm_up=False)


def reports(folder):
    def report(*words, out="reports"):
        return [TOOLS / "themis", "report", *words, "--out", folder / out]

    cells = [nbformat.v4.new_code_cell("import seaborn")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), notebook := folder / "empty.ipynb")
    empty, warm, repriced = wall(
        [TOOLS / "papermill", notebook, "-", "-k", "python3", "-l", "python"],
        report("DE"),
        report("DE", "--set", "value_of_life_year=100000"),
    )
    yield Row("The main report, warm", EMPTY, warm, empty, 1 / 1.5)
    yield Row("The same again with one price changed", "the first", repriced, warm, 2)
    cold = once(report("DE"), NUMBA_CACHE_DIR=str(folder / "kernels"))
    yield Row("The first report after installing", "a warm one", cold, warm, 1 / 1.7)

    codes = [*regions().query("first_wave").code[::12]]
    few, many = once(report(*codes[:2], out="few")), once(report(*codes, out="many"))
    each = (many - few) / (len(codes) - 2)
    yield Row("One more report in an atlas", EMPTY, each, empty, 1 / 0.35)

    for study, region in OTHERS.items():
        [whole] = wall(report(region, "--study", study), rounds=1)
        yield Row(f"The `{study}` report, with its arithmetic", EMPTY, whole, empty, 1 / 1.5)


def run():
    usage = wall([TOOLS / "themis", "--help"], [sys.executable, "-c", "import pandas"])
    yield Row("`themis --help`", "importing pandas", *usage, 1)
    with TemporaryDirectory() as folder:
        yield from reports(Path(folder))
