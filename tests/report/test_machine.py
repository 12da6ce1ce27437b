"""A fault of the machine gives one message and the right status, and nothing is lost."""

import io
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import Mock

import pytest

import themis_nb
from themis_nb import InputError
from themis_nb.cli.main import main
from themis_nb.engine import cluster
from themis_nb.engine.workers import Workers, workers
from themis_nb.report import write
from themis_nb.report.work_orders import Filled

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")
THEMIS = Path(sys.executable).with_name("themis")


def start(*arguments, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([THEMIS, *map(str, arguments)], env=os.environ | (env or {}), **options)


def ends(process, status, words):
    try:
        said = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert "Traceback" not in said and words in said.splitlines()[-1], said
    assert process.returncode == status


def wait_for(file, process):
    while not file.exists():
        assert process.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize(
    "command",
    [
        "assumptions planner",
        "assumptions planner --csv",
        "qaly US-MI --draws 50",
        pytest.param("plan --set iterations=5", marks=pytest.mark.thorough),
    ],
)
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_output_in_a_code_page(command, encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), encoding))
    assert main(command.split()) == 0
    spelt = "α_L".encode() if "--csv" in command else b"alpha_L"
    assert (spelt if "planner" in command else b"\n") in out.buffer.getvalue()


@pytest.mark.thorough
def test_a_fit_in_a_code_page(tmp_path, public_data, monkeypatch):
    monkeypatch.setenv("THEMIS_DATA", str(public_data.parent))
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert main(["fit", "DE", "--method", "lsq", "--out", str(tmp_path / "DE.toml")]) == 0
    assert b"parameter" in out.buffer.getvalue()


def test_a_full_disk_behind_standard_output(tmp_path):
    import resource

    with open("/dev/full", "w") as full:
        ends(start("--version", stdout=full), 1, "No space left")
    with open(tmp_path / "table.csv", "w") as file:
        process = start(
            *("assumptions", "--csv"),
            env={"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"},
            stdout=file,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        )
        ends(process, 1, "output is incomplete")


@pytest.mark.thorough
def test_with_numba_switched_off():
    off = {"NUMBA_DISABLE_JIT": "1"}
    process = start("qaly", "US-MI", "--draws", 50, env=off)
    assert "NUMBA_DISABLE_JIT is ignored" in process.communicate()[1] and not process.returncode
    script = [sys.executable, "-c", "import themis_nb; themis_nb.sweep('DE')"]
    said = subprocess.run(script, env=os.environ | off, capture_output=True, text=True).stderr
    assert "InputError: This model runs only when compiled" in said


@pytest.mark.thorough
@pytest.mark.parametrize("regions", [["DE"], ["DE", "ES"]])
def test_ctrl_c_in_mid_report(tmp_path, template, regions):
    (old := tmp_path / "out/DE/report.html").parent.mkdir(parents=True)
    old.write_text("old")
    stall = template(f"open({str(busy := tmp_path / 'busy')!r}, 'w')\ntime.sleep(100)")
    process = start(
        *("report", *regions, "--template", stall, "--out", tmp_path / "out", "--jobs", 2),
        "--force",
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(busy, process)
    os.killpg(process.pid, signal.SIGINT)
    ends(process, 130, "Interrupted")
    assert old.read_text() == "old"


@pytest.mark.thorough
def test_a_killed_kernel(tmp_path, template):
    doomed = template("os.kill(os.getpid(), 9)")
    ends(start("report", "DE", "--template", doomed, "--out", tmp_path / "out"), 2, "was killed")


@pytest.mark.parametrize("command", ["report DE", "report DE ES", "fit DE", "fit DE ES"])
def test_a_read_only_destination_is_found_before_the_work(command, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tempfile, "TemporaryFile", Mock(side_effect=OSError(30, "Read-only")))
    monkeypatch.setattr(Workers, "as_finished", None)
    monkeypatch.setattr(themis_nb, "fit_region", None, raising=False)
    assert main([*command.split(), "--jobs", "1", "--out", str(tmp_path / "out")]) == 2
    assert "Read-only" in capsys.readouterr().err


def test_a_lock_that_cannot_be_taken(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "filelock.FileLock.acquire", Mock(side_effect=PermissionError(13, "Denied"))
    )
    with pytest.raises(InputError, match="index.lock: Denied"):
        themis_nb.write_atlas(["DE"], out=tmp_path, jobs=1)


def test_no_path_is_sent_to_a_worker(tmp_path, monkeypatch):
    def fill(*job):
        assert b"pathlib" not in pickle.dumps(job)
        return Filled({"report.html": b"page"}, "")

    monkeypatch.setattr(write, "fill", fill)
    assert themis_nb.write_report("DE", out=tmp_path).read_text() == "page"


@pytest.mark.thorough
@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_a_cluster_that_is_lost(lost, monkeypatch, caplog):
    import dask
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    ours = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "scheduler_port": 0}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **ours) as local,
    ):
        monkeypatch.setattr(cluster, "_check_workers", lambda *_: None)
        with pytest.raises(InputError, match="Every worker has died|scheduler was lost") as refused:
            with workers(scheduler=local.scheduler_address, tasks=50) as pool:
                for done, _ in enumerate(pool.map(time.sleep, [0.05] * 50)):
                    if not done:
                        local.sync(local.scheduler.close) if lost == "scheduler" else local.scale(0)
    assert lost in str(refused.value) and (lost == "scheduler" or "no workers" in caplog.text)


def test_a_number_of_5000_digits(capsys):
    assert main(["qaly", "US-MI", "--schedule", "3x" + "1" * 5000]) == 2
    assert len(capsys.readouterr().err) < 200
    for call in (
        lambda: themis_nb.CostBenefitAssumptions(sick_days=10**5000),
        lambda: themis_nb.load_region("format = 1\npopulation = " + "1" * 5000),
        lambda: themis_nb.qaly_gains("US-MI", schedules="3x" + "1" * 5000),
        lambda: themis_nb.sweep("DE", draws=-(10**5000)),
    ):
        with pytest.raises(InputError):
            call()
