"""`help()` is enough: every public name explains its arguments, and its example runs."""

import doctest
import inspect
import re

import pytest
from pydantic import BaseModel

import themis_nb
from themis_nb.assumptions import Assumptions

NEED_DATA = {"case_series", "backtest", "backtest_waves", "fit_regions", "fit_seirs"}
SLOW = NEED_DATA | set(
    """compare_studies explore fit_region fit_virus lockdown_by_value_of_life lockdown_frontier
    lockdown_robustness outbreak_what_ifs qaly_by_state qaly_robustness reproduce_paper
    search_rules value_of_preparing write_atlas write_report""".split()
)


def section(doc, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", doc, re.M | re.S)
    return found[1] if found else ""


def arguments(offered):
    if not inspect.isclass(offered):
        return {*inspect.signature(offered).parameters}
    if issubclass(offered, Exception | Assumptions):  # assumptions have their own table
        return set()
    names = offered.model_fields if issubclass(offered, BaseModel) else inspect.signature(offered).parameters
    return {name for name in names if not name.startswith("_")}


@pytest.mark.parametrize("name", themis_nb.__all__)
def test_every_argument_is_documented_once(name):
    offered = getattr(themis_nb, name)
    doc = inspect.cleandoc(offered.__doc__)
    entries = re.findall(r"^\S[^:\n]*", section(doc, "Parameters") + section(doc, "Attributes"), re.M)
    listed = {*re.findall(r"\w+", " ".join(entries))}
    assert arguments(offered) <= listed and ">>>" in section(doc, "Examples")
    if not inspect.isclass(offered):
        assert listed == arguments(offered) and section(doc, "Returns")
        assert section(doc, "Raises") or not listed
        assert "  # " not in inspect.getsource(offered).partition('"""')[0]


@pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[pytest.mark.thorough] * (n in SLOW or n.endswith("Report")))
        for n in themis_nb.__all__
    ],
)
def test_the_example_runs(name, request, tmp_path, monkeypatch):
    "As a user would paste it: after `from themis_nb import *`, with no other name at hand."
    if name in NEED_DATA:
        request.getfixturevalue("public_data")
    monkeypatch.chdir(tmp_path)
    doc = getattr(themis_nb, name).__doc__
    names = {n: getattr(themis_nb, n) for n in {*re.findall(r"\w+", doc)} & {*themis_nb.__all__}}
    example = doctest.DocTestParser().get_doctest(doc, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
