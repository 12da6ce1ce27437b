import hashlib
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import Mock

import pytest

from themis_nb.data.sources import Source, fetch_all, public_file, sources
from themis_nb.errors import DataUnavailable

BODY = b"date,cases\n" + b"2020-03-01,1\n" * 5000


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.server.busy:
            self.send_response(self.server.busy.pop())
            self.send_header("Retry-After", "0")
            return self.end_headers()
        fault = self.server.faults.pop() if self.server.faults else self.server.fault
        if fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return self.connection.close()
        self.send_response(404 if fault == "missing" else 200)
        if fault != "cut without a length":
            self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        time.sleep(0.2 if fault == "slow" else 0)
        body = BODY[:1000] if fault.startswith("cut") else BODY
        self.wfile.write(body.replace(b"1", b"2") if fault == "corrupt" else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("THEMIS_DATA", raising=False)
    monkeypatch.delenv("THEMIS_OFFLINE", raising=False)
    monkeypatch.setenv("THEMIS_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time", Mock())  # no pause between tries
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.requests, server.fault, server.busy, server.faults = 0, "", [], []
        url = f"http://127.0.0.1:{server.server_port}/cases.csv"
        server.source = Source("agency/cases.csv", url, hashlib.sha256(BODY).hexdigest())
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("fault", ["cut", "cut without a length", "corrupt", "missing"])
def test_a_bad_download_never_enters_the_cache(server, tmp_path, fault):
    server.fault = fault
    with pytest.raises(DataUnavailable, match="agency/cases.csv"):
        public_file(server.source)
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and path.suffix != ".lock"]
    server.fault = ""
    assert public_file(server.source).read_bytes() == BODY


def test_runs_at_once_share_one_download(server):
    server.fault = "slow"
    with ThreadPoolExecutor(4) as pool:
        copies = pool.map(lambda _: public_file(server.source).read_bytes(), range(4))
    assert set(copies) == {BODY} and server.requests == 1


def test_a_damaged_copy_is_replaced(server):
    public_file(server.source).write_bytes(b"damaged")
    assert public_file(server.source).read_bytes() == BODY


def test_offline_uses_the_cache_and_nothing_else(server, monkeypatch):
    monkeypatch.setenv("THEMIS_OFFLINE", "1")
    with pytest.raises(DataUnavailable, match="THEMIS_OFFLINE"):
        public_file(server.source)
    assert server.requests == 0
    monkeypatch.setenv("THEMIS_OFFLINE", "0")
    path = public_file(server.source)
    monkeypatch.setenv("THEMIS_OFFLINE", "1")
    assert public_file(server.source) == path and server.requests == 1


def test_a_copied_cache_serves_as_the_data_folder(server, tmp_path, monkeypatch):
    path = public_file(server.source)
    monkeypatch.setenv("THEMIS_DATA", str(tmp_path))
    assert public_file(server.source) == path
    path.write_bytes(b"edited")
    with pytest.raises(DataUnavailable, match="checksum"):
        public_file(server.source)
    assert server.requests == 1


def test_every_pin_matches_its_file(public_data):
    assert all(public_file(name) == public_data / name for name in sources())


def test_a_download_is_as_readable_as_its_folder(server, tmp_path):
    (tmp_path / "public/agency").mkdir(parents=True)
    (tmp_path / "public/agency").chmod(0o775)
    assert public_file(server.source).stat().st_mode & 0o777 == 0o664


def test_an_unreadable_copy_is_not_called_damaged(server, tmp_path, monkeypatch):
    public_file(server.source).touch()
    monkeypatch.setenv("THEMIS_DATA", str(tmp_path))
    monkeypatch.setattr(Path, "open", Mock(side_effect=PermissionError(13, "Permission denied")))
    monkeypatch.setattr("themis_nb.data.sources._checksum", lambda path, *_: path.open())
    with pytest.raises(DataUnavailable, match="cannot be read .Permission denied"):
        public_file(server.source)


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_server_is_tried_three_times(server, status):
    server.busy = [status] * 5
    with pytest.raises(DataUnavailable, match=str(status)):
        public_file(server.source)
    assert public_file(server.source).read_bytes() == BODY and server.requests == 6


def test_the_cause_of_a_failure_is_given(server):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        deaf = replace(server.source, url=f"http://127.0.0.1:{ours.getsockname()[1]}/{'x' * 200}")
        with pytest.raises(DataUnavailable, match="refused"):
            public_file(deaf)
        assert len(fetch_all([deaf] * 10)) == 3


def test_one_failed_file_does_not_stop_the_rest(server, tmp_path, caplog):
    server.busy = [404]
    (failure,) = fetch_all([replace(server.source, name="gone.csv"), server.source])
    assert failure.__cause__.__cause__.response.raw.closed
    assert "404" in str(failure) and "gone.csv" in caplog.text
    assert (tmp_path / "public" / server.source.name).read_bytes() == BODY


@pytest.mark.parametrize("fault", ["cut", "cut without a length", "reset"])
def test_a_broken_download_is_tried_again_and_does_not_end_the_fetch(server, fault):
    server.faults = [fault] * 2
    assert public_file(server.source).read_bytes() == BODY and server.requests == 3
    server.faults = [fault] * 12
    files = [replace(server.source, name=f"{n}.csv") for n in range(5)]
    assert len(fetch_all(files)) == 4 and server.requests == 3 + 13
