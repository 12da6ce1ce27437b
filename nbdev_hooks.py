"""What nbdev's own commands need to work here. `pyproject.toml` and `nbs/_quarto.yml` call it.

It lies outside the package, so that a broken export cannot stop the next one.
"""

import os
import re
from pathlib import Path
from typing import Any

_VERSION = re.compile(r'(?m)^(__version__ = "|version = )([^"\s]+)')


def keep_version(cell: Any) -> None:
    """Copy the version in `settings.ini` to the cell that shows it, unless nbdev has a new one.

    `nbdev-bump-version` edits only `__init__.py`, and then exports the notebook over that file.
    """
    if not (shown := _VERSION.search(cell.source)) or not shown[1].startswith("__"):
        return
    from nbdev.config import get_config, read_version

    config = get_config()
    settings, notebook = config.config_path / "settings.ini", config.nbs_path / "00_init.ipynb"
    declared, exported = settings.read_text("utf-8"), read_version(config.lib_path)
    if exported not in (None, shown[2]):
        declared = _VERSION.sub(rf"\g<1>{exported}", declared)
        settings.write_text(declared, "utf-8", newline="\n")
    if (version := _VERSION.findall(declared)[0][1]) != shown[2]:
        cell.source = _VERSION.sub(rf"\g<1>{version}", cell.source)
        old, new = (rf"__version__ = \"{number}\"" for number in (shown[2], version))
        notebook.write_text(notebook.read_text("utf-8").replace(old, new), "utf-8", newline="\n")


def _replace_readme() -> None:
    "Quarto's README lacks the links' folder and some prose, so `nbdev-readme` gets ours."
    for name in os.environ["QUARTO_PROJECT_OUTPUT_FILES"].splitlines():
        if Path(name).name == "README.md":
            from themis_nb.maintain.rebuild import readme

            Path(name).write_text(readme(), "utf-8", newline="\n")


if __name__ == "__main__":
    _replace_readme()
