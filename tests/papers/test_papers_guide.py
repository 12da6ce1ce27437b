"""The manual's table names every figure and table of the four papers, and its calls work."""

import ast
import inspect
import json
import re
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from themis_nb.plots.theme import png

CELLS = json.loads((Path(__file__).parents[2] / "nbs/guides/papers.ipynb").read_bytes())["cells"]
LINES = [line for cell in CELLS for line in cell["source"]]
ROWS = [
    [part.strip() for part in line.split("|")[1:-1]]
    for line in LINES
    if re.match(r"\| [\w ]+ \| (Figure|Table) ", line)
]
CALLS = [row[3].strip("`") for row in ROWS if row[3]]
# The last of each series in each paper
PRINTED = {
    "THEMIS": {"Figure ": 6, "Table ": 2},
    "Macro SIR": {"Figure ": 11, "Table ": 4, "Table A": 1},
    "SEIRD": {"Figure ": 15, "Table ": 3},
    "QALY": {"Figure ": 4, "Figure B.": 1, "Figure C.": 1, "Figure D.": 2, "Table ": 10}
    | {"Table A.": 1, "Table C.": 1, "Table D.": 3, "Table E.": 7},
}


@pytest.fixture(scope="module")
def names():
    found = {}
    exec("".join(next(c["source"] for c in CELLS if c["cell_type"] == "code")), found)
    return found


def test_every_item_has_a_call_or_a_reason():
    items = [
        [paper, f"{kind}{number + 1}"]
        for paper, series in PRINTED.items()
        for kind, last in series.items()
        for number in range(last)
    ]
    assert [row[:2] for row in ROWS] == items
    assert all(row[3] or row[4] for row in ROWS)


def test_every_call_resolves(names):
    for call in CALLS:
        for node in ast.walk(ast.parse(call)):
            if isinstance(node, ast.Name):
                assert node.id in names, call
            if isinstance(node, ast.Call):
                function = eval(ast.unparse(node.func), names)
                inspect.signature(function).bind(*node.args, **{k.arg: k for k in node.keywords})


# These take from several seconds to a minute, and their notebooks run smaller versions
SLOW = "reproduce_paper robustness fit_ by_state distribution averted mobility_figure appendix"


@pytest.mark.thorough
@pytest.mark.parametrize("call", [c for c in CALLS if not any(w in c for w in SLOW.split())])
def test_the_quick_calls_run(call, names, public_data):
    made = eval(call, names)
    assert len(png(made)) > 10_000 if isinstance(made, Figure) else made is not None
