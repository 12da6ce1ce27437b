"""An edit anywhere that a kernel can reach must change its result in the next process."""

import os
import subprocess
import sys
from importlib import import_module
from unittest.mock import Mock

import numba
import pytest
from numba.core.caching import FunctionCache

from themis_nb.engine.compile import compiled, source_digest
from themis_nb.qaly.fit import fit_seirs

FILES = {
    "__init__.py": "",
    "constants.py": "RATE = 2.0\n",
    "helpers.py": """
from themis_nb.engine.compile import inlined
from .constants import RATE

@inlined
def scaled(x):
    return RATE * x
""",
    "model.py": """
from typing import NamedTuple
from themis_nb.engine.compile import inlined, kernel
from themis_nb.engine.integrate import Model, integrate
from .helpers import scaled

class One(NamedTuple):
    x: float

@inlined
def slope(x, p, u, c):
    return One(scaled(u.x) + 10)

@inlined
def pace(x, p, u, c):
    return 1.0

@kernel
def direct(x):
    return scaled(x) + 10

model = Model(state=One, rates=One, inputs=One, slope=slope, pace=pace)
print(round(integrate(model, [0], [0], [1]).final.item()), round(direct(1.0)))
print(len(model.run.stats.cache_hits), len(direct.stats.cache_hits))
""",
}


@pytest.mark.thorough
def test_edits_reach_the_next_process_and_an_unchanged_one_uses_the_cache(tmp_path):
    (package := tmp_path / "toy").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def run_after(name="model.py", old="", new=""):
        (package / name).write_text((package / name).read_text().replace(old, new))
        command = [sys.executable, "-B", "-c", "import toy.model"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, text=True, env=env).split()

    assert run_after() == ["12", "12", "0", "0"]
    assert run_after() == ["12", "12", "1", "1"]
    assert run_after("constants.py", "2.0", "3.0")[:2] == ["13", "13"]
    assert run_after("helpers.py", "RATE * x", "RATE * x * 2")[:2] == ["16", "16"]
    assert run_after("model.py", "+ 10", "+ 20")[:2] == ["26", "26"]


@pytest.fixture
def run_afresh(tmp_path, monkeypatch):
    "A small kernel's result and whether it came from the cache, as in a new process."
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def run():
        sys.modules.pop("doubling", None)
        double = compiled(import_module("doubling").double, "digest")
        return double(21), bool(double.stats.cache_hits)

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("filler", [b"", b"\0" * 10_000], ids=["cut", "zeroed"])
def test_a_damaged_cache_is_compiled_again(run_afresh, tmp_path, suffix, filler):
    run_afresh()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2] + filler)
    assert [run_afresh(), run_afresh()] == [(42, False), (42, True)]


def test_a_full_cache_is_done_without(run_afresh, monkeypatch, caplog):
    monkeypatch.setattr(FunctionCache, "save_overload", Mock(side_effect=OSError(28, "No space")))
    assert run_afresh() == (42, False) and "No space" in caplog.text


def test_a_digest_does_not_depend_on_what_is_loaded(monkeypatch):
    before = source_digest([fit_seirs.__wrapped__])
    for name in [name for name in sys.modules if name.startswith("themis_nb.")]:
        if name != fit_seirs.__module__:
            monkeypatch.delitem(sys.modules, name)
    assert before and source_digest([fit_seirs.__wrapped__]) == before
