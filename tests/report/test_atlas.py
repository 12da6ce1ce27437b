"""The atlas resumes, and never keeps a report that is out of date."""

import dataclasses
import subprocess
import sys
import time

import pandas as pd

import themis_nb
from themis_nb.analyses.run import question_of
from themis_nb.cli.main import main
from themis_nb.engine import installation
from themis_nb.files import template_path
from themis_nb.report import atlas, write
from themis_nb.report import work_orders as orders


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


def order_for(region, template, assumptions=None, **options):
    question = question_of(region, assumptions, **options)
    return write.jobs_for([question], write.Request("nowhere", template))[0].order


def test_a_failure_is_listed_and_its_old_report_stays(
    tmp_path, template, contents, monkeypatch, capsys
):
    out = tmp_path / "out"
    monkeypatch.setattr(atlas, "region_list", lambda _: ["DE", "ES"])
    command = ["report", "--all", "--out", str(out), "--template", str(template()), "--jobs", "1"]
    assert main(command) == 0
    old = contents(out / "DE")
    monkeypatch.setenv("FAIL", "DE")
    assert main([*command, "--seed", "1"]) == 2
    assert main([*command, "--seed", "1", "--force"]) == 1
    assert "failed: Germany" in capsys.readouterr().err
    index = (out / "index.html").read_text()
    assert "no luck" in index and "DE/report.html" not in index and "ES/report.html" in index
    assert contents(out / "DE") == old


def test_the_fingerprint_moves_with_all_that_a_report_depends_on(tmp_path, template, monkeypatch):
    def fingerprint(region="DE", assumptions=None, cells=(), seed=0, jobs=1):
        order = order_for(region, template(*cells), assumptions, seed=seed)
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
    order = order_for("DE", template())
    ordered_earlier = dataclasses.replace(order, installation="before the edit")
    assert "changed during the run" in str(orders.fill(orders.Run("", 1, 0, 0), ordered_earlier))


def test_the_index_holds_only_what_its_reports_do(tmp_path):
    common = ["--out", str(tmp_path), "--study", "waves", "--draws", "0", "--jobs", "1"]
    common += ["--template", str(template_path("plain.ipynb"))]
    assert main(["report", "NZ", "ES", *common]) == 0
    assert '"../index-waves.html"' in (tmp_path / "ES/waves.html").read_text()
    assert main(["report", "ES", "--set", "value_of_life_year=9000", "--force", *common]) == 0
    index = pd.read_csv(tmp_path / "index-waves.csv", index_col="code")
    summary = pd.read_csv(tmp_path / "ES/waves-summary.csv")
    assert (index.policy["ES"], index.total["ES"]) == (summary.policy[0], summary.total[0])
    assert index.loc["NZ", ["policy", "total"]].isna().all() and index.trust["NZ"] == "too thin"
    page = (tmp_path / "index-waves.html").read_text()
    assert "advised for 1 of the 2 regions" in page and "€9,000" in page
