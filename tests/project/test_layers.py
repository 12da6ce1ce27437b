"""Imports go down the layers only, studies never meet, and only the apps print."""

import ast
import subprocess
import sys
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "themis_nb"
STUDIES = {"costbenefit", "planner", "efficacy", "qaly"}
LAYERS = [
    {"errors", "files", "assumptions"},
    {"engine", "data"},
    {"calibrate", "decide", "plots"},
    STUDIES,
]
APPS = len(LAYERS)  # Everything else, the package's own namespace included


def layer(part):
    return next((level for level, parts in enumerate(LAYERS) if part in parts), APPS)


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
