"""A real scheduler and two workers on loopback, each in a folder of its own."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

import themis_nb
from themis_nb.cli.main import main
from themis_nb.engine import cluster, workers


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    "The scheduler's address, and the workers' processes."
    started = []

    def dask(*arguments):
        folder, program = tmp_path_factory.mktemp("machine"), Path(sys.executable).with_name("dask")
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        offline = os.environ | {"THEMIS_DATA": str(folder)}
        started.append(subprocess.Popen([program, *arguments, *local], cwd=folder, env=offline))

    try:
        file = tmp_path_factory.mktemp("address") / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", file)
        while not (file.exists() and file.read_text().strip().endswith("}")):
            assert started[0].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny")
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, started[1:]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_reports_equal_the_local_ones_when_a_worker_is_killed(
    running, tmp_path, template, contents
):
    (address, (doomed, _)), busy = running, tmp_path / "busy"
    stall = f"if os.getppid() == {doomed.pid}:\n    open({str(busy)!r}, 'w')\n    time.sleep(60)"
    given = {"regions": ["DE", "ES", "BR"], "template": template(stall), "seed": 3}

    def kill_in_mid_report():
        while not busy.exists() and doomed.poll() is None:
            time.sleep(0.05)
        doomed.kill()

    threading.Thread(target=kill_in_mid_report, daemon=True).start()
    remote = themis_nb.write_atlas(**given, out=tmp_path / "remote", scheduler=address)
    assert busy.exists() and doomed.poll() is not None and not remote.error.any()
    themis_nb.write_atlas(**given, out=tmp_path / "local", jobs=1)
    assert contents(tmp_path / "remote", "*.csv") == contents(tmp_path / "local", "*.csv")


def test_draws_equal_the_local_ones(running):
    remote = themis_nb.sweep("ES", draws=150, seed=2, scheduler=running[0])
    for jobs in (1, 2):
        local = themis_nb.sweep("ES", draws=150, seed=2, jobs=jobs)
        pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_fits_equal_the_local_ones_and_go_on_past_a_failure(running, tmp_path):
    cases = [round(6000 / (1 + 2.7 ** ((35 - day) / 8))) for day in range(130)]
    counts = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=130), "cases": cases})
    counts["deaths"] = counts.cases.shift(8, fill_value=0) // 25
    town = themis_nb.fit_region("Anytown", cases=counts, population=4e5, country="DE", method="lsq")
    table = themis_nb.fit_regions(["ES", town], out=tmp_path, method="lsq", scheduler=running[0])
    assert "is missing" in table.error[0] and not table.error[1]
    assert themis_nb.load_region(table.file[1]) == themis_nb.fit_region(town, method="lsq")


def test_a_worker_with_other_code_is_refused(running, monkeypatch):
    monkeypatch.setattr(workers, "installation_digest", lambda: "edited")
    with pytest.raises(themis_nb.InputError, match="differs from this one"):
        themis_nb.sweep("ES", draws=2, scheduler=running[0])


def test_an_unreachable_scheduler_and_a_missing_extra_are_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        command = ["report", "DE", "--out", str(tmp_path / "out"), "--scheduler", address]
        assert main(command) == 2
        assert f"Cannot reach a Dask scheduler at {address}" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert main(command) == 2
    assert "dask[distributed]" in capsys.readouterr().err and not (tmp_path / "out").exists()
