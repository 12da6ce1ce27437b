import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")  # each core already runs a test
os.environ["THEMIS_OFFLINE"] = "1"  # the tests read THEMIS_DATA or the cache, and never download
settings.register_profile("themis", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("themis")


@pytest.fixture(autouse=True)
def no_word_of_compiling(monkeypatch):
    "Which test is the first to compile is a matter of chance, and some read standard error."
    monkeypatch.setattr("themis_nb.engine.compile._Announce.announced", True)


def pytest_addoption(parser):
    text = "leave out the tests that need data which `themis fetch` cannot download"
    parser.addoption("--pinned-only", action="store_true", help=text)


def pytest_collection_modifyitems(config, items):
    if config.getoption("--pinned-only"):
        items[:] = [i for i in items if not {"authors_data", "sample_data"} & {*i.fixturenames}]


def _data_folder(name):
    root = os.environ.get("THEMIS_DATA")
    if root and Path(root, name).is_dir():
        return Path(root, name)
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    stop(f"needs THEMIS_DATA to name a folder that holds {name}/")


@pytest.fixture(scope="session")
def public_data():
    return _data_folder("public")


@pytest.fixture(scope="session")
def sample_data():
    "The same folder, for agencies' files that have no pinned address."
    return _data_folder("public")


@pytest.fixture(scope="session")
def authors_data():
    return _data_folder("authors")
