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
STARTS_KERNELS = {"test_atlas", "test_cluster", "test_write"}  # in tests/report


@pytest.fixture(autouse=True)
def no_word_of_compiling(monkeypatch):
    "Which test is the first to compile is a matter of chance, and some read standard error."
    monkeypatch.setattr("themis_nb.engine.compile._Announce.announced", True)


def pytest_addoption(parser):
    text = "fail a test that lacks its data, rather than skip it"
    parser.addoption("--require-data", action="store_true", help=text)
    text = "leave out the tests that need data which `themis fetch` cannot download"
    parser.addoption("--pinned-only", action="store_true", help=text)


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(config, items):
    for item in items:
        if {"public_data", "sample_data", "authors_data"} & {*item.fixturenames}:
            item.add_marker("data")
        if item.path.parent.name == "report" and item.path.stem in STARTS_KERNELS:
            item.add_marker("thorough")
    if config.getoption("--pinned-only"):
        items[:] = [i for i in items if not {"authors_data", "sample_data"} & {*i.fixturenames}]


def pytest_runtest_setup(item):
    if item.get_closest_marker("data"):
        _data_folder("public", item.config)


def _data_folder(name, config):
    root = os.environ.get("THEMIS_DATA")
    if root and Path(root, name).is_dir():
        return Path(root, name)
    stop = pytest.fail if config.getoption("--require-data") else pytest.skip
    stop(f"needs THEMIS_DATA to name a folder that holds {name}/")


@pytest.fixture(scope="session")
def public_data(pytestconfig):
    return _data_folder("public", pytestconfig)


@pytest.fixture(scope="session")
def sample_data(pytestconfig):
    "The same folder, for agencies' files that have no pinned address."
    return _data_folder("public", pytestconfig)


@pytest.fixture(scope="session")
def authors_data(pytestconfig):
    return _data_folder("authors", pytestconfig)
