"""The atlas resumes, and never keeps a report that is out of date."""

import dataclasses
import json
import subprocess
import sys
import time

import pandas as pd

import themis_nb
from themis_nb.cli.main import main
from themis_nb.engine import installation
from themis_nb.report import work_orders as orders
from themis_nb.report import write
from themis_nb.outputs.delivery import deliver
from themis_nb.report.index import index_files, index_table


def test_a_killed_run_resumes_to_the_same_tables_even_twice_at_once(tmp_path, template, contents):
    codes, tiny, out = ["DE", "NA", "US-NY"], template(), tmp_path / "out"
    script = tmp_path / "no_main_guard.py"
    script.write_text(
        "import themis_nb\n"
        f"made = themis_nb.write_atlas({codes}, out={str(out)!r}, template={str(tiny)!r}, jobs=2)\n"
        "print(made.attrs['kept'])"
    )
    with subprocess.Popen([sys.executable, script]) as killed:
        while killed.poll() is None and not list(out.glob("*/report.html")):
            time.sleep(0.005)
        killed.kill()
    finished = contents(out, "report.ipynb")
    assert 0 < len(finished) < 3 and not (out / "index.html").exists()

    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as other:
        kept = themis_nb.write_atlas(codes, out=out, template=tiny, jobs=1).attrs["kept"]
        assert max(kept, int(other.communicate()[0])) == 3  # one of them found it all done
    assert finished.items() <= contents(out).items()
    themis_nb.write_atlas(codes, out=tmp_path / "unbroken", template=tiny, jobs=1)
    for pattern in ("*.csv", "*.html"):
        assert contents(out, pattern) == contents(tmp_path / "unbroken", pattern) != {}


def test_a_failure_is_listed_and_its_old_report_is_set_aside(
    tmp_path, template, contents, monkeypatch, capsys
):
    out = tmp_path / "out"
    monkeypatch.setattr(write, "region_list", lambda _: ["DE", "ES"])
    command = ["report", "--all", "--out", str(out), "--template", str(template()), "--jobs", "1"]
    assert main(command) == 0
    old = contents(out / "DE")

    monkeypatch.setenv("FAIL", "DE")
    assert main([*command, "--seed", "1"]) == 1
    assert "failed: Germany" in capsys.readouterr().err
    index = (out / "index.html").read_text()
    assert "no luck" in index and "DE/report.html" not in index and "ES/report.html" in index
    assert contents(out / "DE") == {f"superseded-report/{name}": old[name] for name in old}

    monkeypatch.delenv("FAIL")
    whole = (out / "ES/report-draws.csv").read_text()
    (out / "ES/report-draws.csv").write_text(whole[:5])
    assert main([*command, "--seed", "1"]) == 0
    assert contents(out / "DE").keys() == old.keys()
    assert (out / "ES/report-draws.csv").read_text() == whole


def test_the_fingerprint_moves_with_all_that_a_report_depends_on(tmp_path, template, monkeypatch):
    def fingerprint(region="DE", assumptions=None, cells=(), seed=0, jobs=1):
        [order] = write.orders_for([region], assumptions, "costbenefit", "", template(*cells), seed)
        return order.fingerprint(orders.setting(orders.Run("", jobs, False, False)))

    germany = themis_nb.load_region("DE")
    assert fingerprint() == fingerprint("germany", "default", jobs=2)
    found = [
        fingerprint(),
        fingerprint("ES"),
        fingerprint(germany),
        fingerprint(germany.model_copy(update={"population": 8e7})),
        fingerprint(assumptions="corrected"),
        fingerprint(assumptions=themis_nb.CostBenefitAssumptions(sick_days=8)),
        fingerprint(cells=["1"]),
        fingerprint(seed=1),
    ]
    monkeypatch.setattr(orders, "files_at_hand", lambda: ["nyt/us-states.csv"])
    found.append(fingerprint())
    for finder, name in (("files", "a.py"), ("data_path", "a.csv"), ("template_path", "a.css")):
        (folder := tmp_path / finder).mkdir()
        monkeypatch.setattr(installation, finder, lambda _, folder=folder: folder)
        for text in ("1", "2"):
            (folder / name).write_text(text)
            found.append(fingerprint())
    assert len(set(found)) == len(found)


def test_code_that_changes_during_a_run_spoils_no_report(template):
    [order] = write.orders_for(["DE"], None, "costbenefit", "", template(), 0)
    ordered_earlier = dataclasses.replace(order, installation="before the edit")
    assert "changed during the run" in str(orders.fill(orders.Run("", 1, 0, 0), ordered_earlier))


def test_the_index_gives_no_advice_where_the_data_are_too_thin(tmp_path):
    both = write.orders_for(["NA", "ES"], None, "costbenefit", tmp_path, None, 0)
    figures = "total total_share_of_gdp actual_total deaths actual_deaths deaths_without_measures"
    row = dict.fromkeys([*figures.split(), "p_best"], 0.25) | {"currency": "EUR", "doubts": ""}
    for order, policy, trust in zip(both, ("2-3-4", "6-5-1"), ("too thin", "fair"), strict=True):
        summary = pd.DataFrame(
            [row | {"policy": policy, "policy_in_words": policy, "trust": trust}]
        )
        deliver({"report.html": b"", "report-summary.csv": summary.to_csv().encode()}, order.page)
    files = index_files(index_table(both, {}), "index", "costbenefit", both[0].parameters)
    for text in (files["index.html"], files["index.csv"]):
        assert b"6-5-1" in text and b"2-3-4" not in text and b"NA/report.html" in text
    assert b"recommended for 1 of the 2 regions" in files["index.html"]


def test_the_first_format_of_record_is_still_read(tmp_path, contents):
    (tmp_path / ".themis").mkdir()
    record = {"format": 1, "fingerprint": "", "files": {"report.html": "", "report-a.csv": ""}}
    (tmp_path / ".themis/report.json").write_text(json.dumps(record))
    (tmp_path / "report-a.csv").write_text("old")
    deliver({"report.html": b"new"}, tmp_path / "report.html")
    assert list(contents(tmp_path)) == ["report.html"]
