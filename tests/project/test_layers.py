"""Imports go down the layers only, studies never meet, and only the apps print."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import themis_nb
from themis_nb.core.study import studies

PACKAGE = Path(__file__).parents[2] / "themis_nb"
STUDIES = {study.question.__module__.split(".")[1] for study in studies().values()}
LAYERS = [
    {"errors", "files"},
    {"engine", "tables", "outputs"},
    {"data"},
    {"core", "calibrate", "decide", "forecasting", "plots", "costing"},
    STUDIES,
    {"studies"},
    {"analyses"},
    {"cli", "report", "widgets", "", "__init__", "_modidx"},
    {"maintain"},
]
APPS = len(LAYERS) - 2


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


def test_no_app_names_a_study():
    apps = [
        (path, tree)
        for path, own, tree in modules()
        if own in ("cli", "report", "widgets", "analyses")
    ]
    assert len(apps) > 20
    for path, tree in apps:
        assert not STUDIES & {*imported_parts(path, tree)}, path
        texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        assert not (STUDIES - {"qaly"}) & texts, path  # qaly is a measure of health too


def test_few_modules_lie_loose():
    assert len([path for path in PACKAGE.glob("*.py") if path.stem != "_modidx"]) <= 4


def test_no_module_imports_anothers_private_name():
    for path, _, tree in modules():
        imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
        assert not [x.name for node in imports for x in node.names if x.name[0] == "_"], path


def test_no_module_hides_a_public_name():
    assert not {own for _, own, _ in modules()} & {*themis_nb.__all__}


def test_only_the_apps_print():
    printing = {
        own
        for _, own, tree in modules()
        for node in ast.walk(tree)
        if isinstance(node, ast.Name) and node.id == "print"
    }
    assert min(map(layer, printing)) == APPS


def test_help_loads_nothing_heavy():
    script = "import sys; from themis_nb.cli.main import main; main([]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "numba", "scipy", "seaborn", "statsmodels"} & set(loaded)
