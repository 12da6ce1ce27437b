"""Print the benchmark table: `uv run python -m tests.benchmarks [NAME ...]`."""

import os
import sys
import warnings
from importlib import import_module

for threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[threads] = "1"  # before NumPy loads, so that both sides run on one core


def duration(seconds):
    unit, size = next(u for u in (("s", 1), ("ms", 1e-3), ("µs", 0)) if seconds >= u[1])
    return f"{float(f'{seconds / (size or 1e-6):.3g}'):,g} {unit}"


def times(ratio):
    size = float(f"{max(ratio, 1 / ratio):.3g}")
    return f"{size:,g} times as {'fast' if ratio > 1 else 'long'}"


warnings.simplefilter("ignore")  # cautions about the advice say nothing of speed
NAMES = ["costbenefit", "planner", "efficacy", "qaly", "waves", "outbreak", "custom", "commands"]
asked = sys.argv[1:] or [*NAMES, "growth"]
print("| Job | Ours | Baseline | Ratio | Target |\n|---|---|---|---|---|")
for name in (name for name in asked if name != "growth"):
    for row in import_module(f"tests.benchmarks.{name}").run():
        print(
            f"| {row.job} | {duration(row.ours_seconds)} "
            f"| {duration(row.baseline_seconds)}, {row.baseline} | {times(row.ratio)} "
            f"| {times(row.target)}{'' if row.ratio >= row.target else ' (missed)'} |",
            flush=True,
        )
if "growth" in asked:
    print()
    for line in import_module("tests.benchmarks.growth").table():
        print(line, flush=True)
if not sys.argv[1:]:
    print(f"\n{import_module('tests.benchmarks.assembly').vector_share()}")
