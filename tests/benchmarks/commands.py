"""What a user waits for at the command line, by the clock."""

import os
import subprocess
import sys
import time
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

import themis_nb as themis
from tests.benchmarks.harness import Row, seconds, side_by_side

TOOLS = Path(sys.executable).parent
EMPTY = "an empty notebook that imports seaborn"
REPORTS = {  # A region, and the most empty notebooks that its report may take
    "costbenefit": ("DE", 1.8),
    "waves": ("GB", 1.8),
    "efficacy": ("DE", 3),
    "outbreak": ("DE", 3),
    "qaly": ("US-MI", 3),
    "planner": ("DE", 3),
}


def work(command, **variables):
    env = {k: x for k, x in os.environ.items() if not k.endswith("_NUM_THREADS")} | variables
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
    cases = [(study, *case) for study, case in REPORTS.items()] + [("qaly", "US-AL", 3)]
    empty, *times = wall(
        [TOOLS / "papermill", notebook, "-", "-k", "python3", "-l", "python"],
        *(report(region, "--study", study) for study, region, _ in cases),
    )
    for (study, region, most), spent in zip(cases, times, strict=True):
        yield Row(f"The `{study}` report on {region}", EMPTY, spent, empty, 1 / most)
    cold = once(report("DE"), NUMBA_CACHE_DIR=str(folder / "kernels"))
    yield Row("The first report after installing", "a warm one", cold, times[0], 1 / 1.7)

    codes = [*themis.regions().query("first_wave").code[::12]]
    few, many = once(report(*codes[:2], out="few")), once(report(*codes, out="many"))
    each = (many - few) / (len(codes) - 2)
    yield Row("One more report in an atlas", EMPTY, each, empty, 1 / 0.5)

    seeds = count()  # a new one each time, so that no fit is remembered
    for study, (region, _) in REPORTS.items():
        spent = seconds(partial(answer, study, region, seeds), 2, time.perf_counter)
        yield Row(f"`run` of `{study}`, with its answer", EMPTY, spent, empty, 1)


def answer(study, region, seeds):
    return repr(themis.run(study, region, seed=next(seeds)))


def run():
    usage = wall([TOOLS / "themis", "--help"], [sys.executable, "-c", "import pandas"])
    yield Row("`themis --help`", "importing pandas", *usage, 1)
    with TemporaryDirectory() as folder:
        yield from reports(Path(folder))
