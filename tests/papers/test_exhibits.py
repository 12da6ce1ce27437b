"""Every figure and table of the four papers is listed, and is drawn or has a reason."""

import inspect
from importlib import import_module

import numpy as np
import pytest
from matplotlib.figure import Figure

from themis_nb import InputError, paper_exhibit, paper_exhibits
from themis_nb.cli.main import main
from themis_nb.plots.theme import png

# The last of each series in each paper
PRINTED = {
    "costbenefit": {"Figure ": 6, "Table ": 2},
    "planner": {"Figure ": 11, "Table ": 4, "Table A": 1},
    "efficacy": {"Figure ": 15, "Table ": 3},
    "qaly": {"Figure ": 4, "Figure B.": 1, "Figure C.": 1, "Figure D.": 2, "Table ": 10}
    | {"Table A.": 1, "Table C.": 1, "Table D.": 3, "Table E.": 7},
}


def each(study, name, values):
    return {(study, f"{name} {number}"): value for number, value in values.items()}


# Each figure's panels, and each table's rows, with Michigan for the only state
SIZES = {
    **each("costbenefit", "Figure", {2: 1, 3: 1, 4: 6, 5: 6}),
    **each("costbenefit", "Table", {2: 16}),
    **each("planner", "Figure", dict.fromkeys(range(1, 7), 3) | {7: 6, 8: 6, 9: 6, 10: 12, 11: 9}),
    **each("planner", "Table", {1: 4, 2: 4, 3: 12, 4: 26 * 7, "A1": 20}),
    **each("efficacy", "Figure", {2: 8, 3: 2} | dict.fromkeys(range(5, 14), 2) | {14: 5, 15: 1}),
    **each("efficacy", "Table", {1: 11, 2: 36, 3: 45}),
    **each("qaly", "Figure", {2: 4, 3: 1, 4: 2, "B.1": 3, "C.1": 1, "D.1": 1, "D.2": 3}),
    **each("qaly", "Table", {2: 152, 4: 3, 5: 51, 7: 18, 9: 3, 10: 11, "A.1": 51, "C.1": 51}),
    **each("qaly", "Table", {"D.2": 8, "D.3": 8} | {f"E.{n}": 24 for n in range(1, 8)}),
}


def test_every_exhibit_is_listed_in_order_and_is_tested_or_has_a_reason():
    table = paper_exhibits()
    assert list(zip(table.study, table.exhibit, strict=True)) == [
        (study, f"{kind}{number + 1}")
        for study, series in PRINTED.items()
        for kind, last in series.items()
        for number in range(last)
    ]
    assert set(zip(table.study[table.drawn], table.exhibit[table.drawn], strict=True)) == set(SIZES)
    assert table.remark[~table.drawn].all()


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
@pytest.mark.parametrize(("study", "name"), SIZES)
def test_every_exhibit_is_drawn(study, name, public_data):
    exhibits = import_module(f"themis_nb.{study}.paper").EXHIBITS
    takes = inspect.signature(next(e.make for e in exhibits if e.name == name)).parameters
    small = {"draws": 20, "regions": "US-MI" if study == "qaly" else "ES"}
    made = paper_exhibit(study, name, jobs=1, **{k: v for k, v in small.items() if k in takes})
    if name.startswith("Figure"):
        assert isinstance(made, Figure) and len(png(made)) > 10_000
        assert sum(axes.has_data() for axes in made.axes) == SIZES[study, name]
    else:
        assert len(made) >= SIZES[study, name] and made.shape[1] > 1
        assert made.notna().any().all() and not np.isinf(made.select_dtypes("number")).any(
            axis=None
        )
        if "ours" in made:
            assert made.ours.notna().all() and set(made.agreement) <= {"full", "in part", "none"}


def test_names_are_read_loosely_and_idle_options_are_refused():
    assert paper_exhibit("QALY", "table a1").equals(paper_exhibit("qaly", "Table A.1"))
    for name, options, cause in [
        ("Figure 9", {}, "Figure 9"),
        ("Figure 1", {}, "diagram"),
        ("Table 4", {"draws": 10}, "takes no draws"),
        ("Figure 3", {"regions": []}, "at least one"),
        ("Figure 3", {"regions": "DE"}, "not a US state"),
        ("Table E.1", {"regions": "Ohio"}, "does not have US-OH"),
    ]:
        with pytest.raises(InputError, match=cause):
            paper_exhibit("qaly", name, **options)
    with pytest.raises(InputError, match="has no exhibits"):
        paper_exhibits("waves")


@pytest.mark.thorough
def test_one_command_writes_the_page_and_replaces_nothing(tmp_path):
    page = tmp_path / "paper.html"
    command = ["reproduce", "costbenefit", "--page", str(page)]
    page.write_text("mine")
    assert main(command) == 2 and page.read_text() == "mine"
    assert main([*command, "--force"]) == 0
    text = page.read_text("utf-8")
    assert [text.count(part) for part in ("<h3>", "<img", "<table", "Not drawn")] == [8, 4, 1, 3]
