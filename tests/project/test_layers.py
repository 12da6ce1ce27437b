"""Imports go down the layers only, studies never meet, and only the apps print."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import themis_nb
from themis_nb import studies

PACKAGE = Path(__file__).parents[2] / "themis_nb"
STUDIES = set(studies.STUDIES)
NAMESPACE = {"", "__init__", "_modidx", "old_paths", "adapters"}
LAYERS = [
    {"errors", "files", "assumptions"},
    {"engine", "tables"},
    {"data"},
    {"calibrate", "decide", "plots", "costing"},
    STUDIES,
    {"studies"},
    {"scenarios", "side_by_side", "sensitivity_analysis", "compare"},
    {"cli", "report", "reproduce", "plotting", "widgets", "rebuild", "manual"} | NAMESPACE,
]
APPS = len(LAYERS) - 1
# These serve every study, and so must know none
SHARED_APPS = """
plotting
sensitivity_analysis reproduce/claims report/write report/atlas report/sections report/work_orders
scenarios side_by_side report/brief report/comparison cli/scenarios
report/index cli/report cli/decide cli/listings cli/reproduce
""".split()


def layer(part):
    if part in themis_nb.__all__:
        return APPS
    levels = [level for level, parts in enumerate(LAYERS) if part in parts]
    assert levels, f"{part} is in no layer: add it to LAYERS, or a study to the registry"
    return levels[0]


def imported_parts(path, tree):
    package = ["themis_nb", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            names = [[*base, *module, alias.name] for alias in node.names]
        yield from ([*name, ""][1] for name in names if name[0] == "themis_nb")


def modules():
    for path in PACKAGE.rglob("*.py"):
        yield (
            path,
            path.relative_to(PACKAGE).parts[0].removesuffix(".py"),
            ast.parse(path.read_bytes()),
        )


def test_imports_go_down():
    edges = {(own, other) for path, own, tree in modules() for other in imported_parts(path, tree)}
    assert ("costbenefit", "engine") in edges
    assert not [(own, other) for own, other in edges if layer(other) > layer(own)]
    assert not [(own, other) for own, other in edges if own != other and {own, other} <= STUDIES]


def test_every_folder_is_in_a_layer():
    assert {layer(own) for _, own, _ in modules()} == set(range(len(LAYERS)))
    with pytest.raises(AssertionError, match="in no layer"):
        layer("stray")


@pytest.mark.parametrize("name", SHARED_APPS)
def test_shared_apps_know_studies_only_through_the_registry(name):
    path = PACKAGE / f"{name}.py"
    tree = ast.parse(path.read_bytes())
    assert not STUDIES & {*imported_parts(path, tree)}
    tests = [node for node in ast.walk(tree) if isinstance(node, ast.Compare)]
    assert not STUDIES & {getattr(part, "value", None) for t in tests for part in t.comparators}


def test_no_module_hides_a_public_name():
    assert not {own for _, own, _ in modules()} & {*themis_nb.__all__}


def test_only_the_apps_print():
    printing = {
        own
        for _, own, tree in modules()
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and node.id == "print"
    }
    assert {layer(own) for own in printing} == {APPS}


def test_help_loads_nothing_heavy():
    script = "import sys; from themis_nb.cli.main import main; main([]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "numba", "scipy", "seaborn", "statsmodels"} & set(loaded)
