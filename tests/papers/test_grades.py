"""The grades are pinned, so that none moves unnoticed.

After a deliberate change, run `python -m tests.papers.test_grades` with the public data, and update
the counts in the papers' guide.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

from themis_nb import reproduce_paper

PINNED = Path(__file__).with_name("grades.csv")
STUDIES = ["costbenefit", "planner", "efficacy", "qaly"]
COLUMNS = ["study", "item", "agreement", "independent", "fault"]


def on_the_line(claim):
    "Whether another processor's rounding or random chain could move it across its tolerance."
    if isinstance(claim.ours, str) or not claim.tolerance:
        return False
    return 0.8 < abs(claim.ours - claim.paper) / claim.tolerance < 1.25


@pytest.mark.thorough
@pytest.mark.parametrize("study", STUDIES)
def test_no_grade_has_moved(study, public_data):
    table, pinned = reproduce_paper(study), pd.read_csv(PINNED).query("study == @study")
    assert table.item.tolist() == pinned.item.tolist() and table.item.is_unique
    assert table.independent.tolist() == pinned.independent.tolist()
    assert table.note[table.verdict == "differs"].all()
    moved = table[table.agreement.to_numpy() != pinned.agreement.to_numpy()]
    assert [claim.item for claim in moved.itertuples() if not on_the_line(claim)] == []


def test_the_guide_gives_the_pinned_counts():
    guide = json.loads((PINNED.parents[2] / "nbs/guides/papers.ipynb").read_bytes())
    text = "".join(line for cell in guide["cells"] for line in cell["source"])
    for study, rows in pd.read_csv(PINNED).groupby("study"):
        full = rows.agreement == "full"
        counts = [full & rows.independent, full & ~rows.independent]
        counts += [rows.agreement == "in part", rows.agreement == "none", rows.fault == "paper"]
        assert f"| `{study}` | {' | '.join(str(c.sum()) for c in counts)} |" in text


if __name__ == "__main__":
    pd.concat(map(reproduce_paper, STUDIES))[COLUMNS].to_csv(PINNED, index=False)
