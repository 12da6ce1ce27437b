"""A report's folder holds one run's whole files, whatever goes wrong."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from themis_nb import InputError
from themis_nb.outputs import delivery as folders
from themis_nb.outputs.delivery import Destination

OLD = dict.fromkeys(["report.html", "report-a.csv", "report-old.csv"], b"old")
NEW = dict.fromkeys(["report.html", "report-a.csv", "report-new.csv"], b"new")
MOVES = 8  # Three files and a record go out, and as many come in


def deliver(files, page, fingerprint=""):
    return Destination(page, fingerprint, differs=str).deliver(files)


def is_finished(page, fingerprint):
    return Destination(page, fingerprint).is_finished()


@pytest.mark.parametrize("failing", range(MOVES))
def test_a_move_that_fails_leaves_the_last_report_whole(failing, tmp_path, monkeypatch, contents):
    page = deliver(OLD, tmp_path / "report.html", "old")
    calls, replace = iter(range(99)), os.replace

    def locked(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(InputError, match="Permission denied"):
        deliver(NEW, page, "new")
    assert contents(tmp_path) == OLD and is_finished(page, "old")


@pytest.mark.parametrize("made", range(MOVES))
def test_a_kill_between_two_moves_mixes_nothing(made, tmp_path, monkeypatch, contents):
    page, move_all = deliver(OLD, tmp_path / "report.html", "old"), folders._move_all
    with monkeypatch.context() as killed, pytest.raises(SystemExit):
        killed.setattr(folders, "_move_all", lambda moves: move_all(moves[:made]) or sys.exit())
        killed.setattr(folders, "_move_back", lambda scratch: None)
        deliver(NEW, page, "new")
    left = contents(tmp_path)
    assert len(set(left.values())) <= 1 and (left == OLD or not page.exists())
    assert not is_finished(page, "new") and is_finished(page, "old") == (left == OLD)
    Destination(page, differs=str).claim()
    assert contents(tmp_path) == OLD and is_finished(page, "old")
    deliver({"report.html": b"third"}, page)
    assert contents(tmp_path) == {"report.html": b"third"}


def test_a_request_to_stop_waits_for_the_moves(tmp_path, monkeypatch, contents):
    page, replace = deliver(OLD, tmp_path / "report.html"), os.replace
    monkeypatch.setattr(
        os, "replace", lambda *move: signal.raise_signal(signal.SIGTERM) or replace(*move)
    )
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        with pytest.raises(SystemExit):
            deliver(NEW, page)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert contents(tmp_path) == NEW


def test_writers_at_once_take_turns(tmp_path, contents):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: deliver(files, tmp_path / "report.html"), [OLD, NEW] * 10))
    assert contents(tmp_path) in (OLD, NEW)


def test_a_record_cannot_name_a_file_elsewhere(tmp_path):
    (precious := tmp_path / "precious").write_text("mine")
    page = deliver(OLD, tmp_path / "DE" / "report.html")
    record = page.parent / ".themis" / "report.json"
    record.write_text(record.read_text().replace("report-old.csv", "../precious"))
    deliver(NEW, page)
    assert precious.read_text() == "mine"


NAMES = st.sampled_from(["report.html", "report-a.csv", "report.xlsx", "inputs/cases.csv", "mine"])
WRITES = st.tuples(st.just("themis"), st.sets(NAMES), st.sampled_from("AB"))
EDITS = st.tuples(st.just("user"), st.sets(NAMES, max_size=2), st.just(""))


@settings(max_examples=80)
@given(steps=st.lists(WRITES | EDITS, max_size=7))
def test_only_our_own_unchanged_answer_to_the_same_question_is_replaced(tmp_path_factory, steps):
    folder, theirs, answered = tmp_path_factory.mktemp("out"), {}, None
    for at, (who, names, question) in enumerate(steps):
        if who == "user":
            for name in names:
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_bytes(content := f"the user's {at}".encode())
                theirs[name] = content
            continue
        files = dict.fromkeys({"report.html", *names}, f"ours {at}".encode())
        earlier = Destination(folder / "report.html").delivered()
        is_free = not theirs.keys() & {*files, *earlier} and answered in (None, question)
        with nullcontext() if is_free else pytest.raises(InputError, match="--force"):
            Destination(folder / "report.html", question).deliver(files)
            answered = question
        assert {name: (folder / name).read_bytes() for name in theirs} == theirs
        assert not is_free or all((folder / name).read_bytes() == files[name] for name in files)


def test_force_replaces_all_but_what_the_run_reads(tmp_path):
    (cases := tmp_path / "report.xlsx").write_text("counts")
    where = Destination(tmp_path / "report.html", force=True)
    with pytest.raises(InputError, match="one of the files to read"):
        where._replace(reads=(cases,)).claim(["report.xlsx"])
    where.deliver({"report.html": b"page", "report.xlsx": b"tables"})
    assert cases.read_text() == "tables"
