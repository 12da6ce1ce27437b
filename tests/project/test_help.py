"""`help()` is enough: each public name documents its arguments, its result and an example."""

import doctest
import inspect
import re

import pandas as pd
import pytest
from pydantic import BaseModel

import themis_nb

PUBLIC = {name: getattr(themis_nb, name) for name in themis_nb.__all__}


def sections(thing):
    parts = re.split(r"(?m)^(\w+)\n-{4,}\n", inspect.getdoc(thing))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return set()
    return {name for name in inspect.signature(thing).parameters if not name.startswith("_")}


@pytest.mark.parametrize("name", PUBLIC)
def test_help_names_just_the_arguments_there_are(name):
    thing = PUBLIC[name]
    found = sections(thing)
    entries = re.findall(r"(?m)^\S[^:\n]*", found.get("Parameters") or found.get("Attributes", ""))
    documented = set(re.findall(r"\w+", " ".join(entries)))
    if inspect.isclass(thing) and issubclass(thing, BaseModel) and "**" in "".join(entries):
        # Its `table()` lists the fields
        assert all(field.description for field in thing.model_fields.values())
    elif "Parameters" in found:
        assert documented == arguments(thing)
    else:
        assert documented >= arguments(thing)


@pytest.mark.parametrize("name", [n for n in PUBLIC if not inspect.isclass(PUBLIC[n])])
def test_help_gives_the_result_and_the_errors_in_one_place(name):
    function = PUBLIC[name]
    assert "Returns" in sections(function)
    assert "Raises" in sections(function) or not arguments(function)
    signature = inspect.getsource(function).split('"""')[0]
    assert " # " not in signature, "Say it in the docstring, and not in a comment too"


def unnamed(table, doc):
    "The columns that `doc` leaves out. In it, `cost_…` stands for any name that begins so."
    names = [re.escape(name).replace("…", r"\w+") for name in re.findall(r"`([\w…]+)`", doc)]
    return [c for c in table.columns if not any(re.fullmatch(name, str(c)) for name in names)]


def test_a_column_left_out_is_noticed():
    table = pd.DataFrame(columns=["total", "total_low", "cost_gdp", "deaths"])
    assert unnamed(table, "`total` and each `cost_…`, with deaths") == ["total_low", "deaths"]


SLOW = (  # whole reports, or many searches
    r"\w+Report|write_report|write_atlas|outbreak_what_ifs|compare_studies|value_of_preparing|prepare"
    r"|sensitivity|lockdown_robustness|lockdown_frontier|qaly_by_state"
)
NEED_DATA = r"case_series|backtest|backtest_waves|fit_regions|fit_seirs"
MARKS = {SLOW: pytest.mark.thorough, NEED_DATA: pytest.mark.data}
EXAMPLES = [
    pytest.param(name, marks=[mark for names, mark in MARKS.items() if re.fullmatch(names, name)])
    for name in PUBLIC
]


@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs_and_its_columns_are_documented(name, tmp_path, monkeypatch):
    thing, results = PUBLIC[name], []
    doc = inspect.getdoc(thing)
    monkeypatch.chdir(tmp_path)

    def recorded(*args, **kwargs):
        results.append(thing(*args, **kwargs))
        return results[-1]

    names = PUBLIC | ({} if inspect.isclass(thing) else {name: recorded})
    example = doctest.DocTestParser().get_doctest(doc, names, name, None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, tried = doctest.DocTestRunner(optionflags=flags).run(example)
    assert tried and not failed and "+SKIP" not in doc
    for _ in range(2):  # "As `sweep` gives" is as good as a copy of its list
        doc += "".join(
            inspect.getdoc(PUBLIC[n]) for n in {*re.findall(r"`(\w+)`", doc)} & {*PUBLIC}
        )
    for table in (r for r in results if isinstance(r, pd.DataFrame)):
        assert name == "net_benefit" or not unnamed(table, doc)  # whose columns are the user's
