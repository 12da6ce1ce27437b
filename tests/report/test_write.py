"""Reports as an analyst makes them."""

import io
import re
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import papermill
import pytest

import themis_nb
from themis_nb.analyses.run import question_of
from themis_nb.cli.main import main
from themis_nb.files import template_path
from themis_nb.report.kernels import end_kernels, kernel_for
from themis_nb.report.render import read_template, render
from themis_nb.report.write import Request, jobs_for

HOSTILE = "=1+1<script>alert(1)</script>"


def test_a_hostile_name_stays_text_and_no_page_needs_the_network(tmp_path, contents):
    region = themis_nb.load_region("DE").model_copy(update={"name": HOSTILE, "code": "../x"})
    copy, out = shutil.copy(template_path("costbenefit.ipynb"), tmp_path), tmp_path / "in" / "out"
    table = themis_nb.write_atlas([region], out=out, template=copy)
    assert table.error.tolist() == [""] and table.page.tolist() == ["x/report.html"]
    assert [path.name for path in out.parent.iterdir()] == ["out"]

    files = contents(out)
    for name in ("index.html", "x/report.html"):
        page = files[name].decode()
        assert "=1+1&lt;script&gt;" in page and "default-src 'none'" in page
        assert not re.search(r"<script|<iframe|@import|url\(", page)
        targets = re.findall(r'(?:src|href)="(?!data:|#)([^"]*)', page)
        assert all((out / name).parent.joinpath(target).exists() for target in targets)
    for name in ("index.csv", "x/report-answer.csv"):
        assert pd.read_csv(io.BytesIO(files[name])).name[0] == f"'{HOSTILE}"
    for name in ("index.xlsx", "x/report.xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(files[name]))
        cells = [cell for sheet in book for row in sheet for cell in row]
        assert HOSTILE in [cell.value for cell in cells]
        assert not [cell for cell in cells if cell.data_type == "f"]
    assert book.sheetnames[0] == "Overview" and {"summary", "assumptions"} <= {*book.sheetnames}

    row, summary = table.iloc[0], pd.read_csv(out / "x/report-summary.csv")
    assert row.policy == summary.policy[0]
    assert row.total_share_of_gdp == pytest.approx(summary.total.min() / region.inputs["gdp"].value)


def test_plain_papermill_refuses_a_misspelt_parameter():
    with kernel_for(None) as kernel, pytest.raises(papermill.PapermillExecutionError) as refused:
        papermill.execute_notebook(
            template_path("costbenefit.ipynb"), None, {"regoin": "ES"}, km=kernel
        )
    assert "Did you mean region?" in refused.value.evalue


def test_a_failure_leaves_the_last_report_and_stops_no_other(
    tmp_path, template, contents, monkeypatch, capsys
):
    out = tmp_path / "out"
    options = ["--out", str(out), "--template", str(template()), "--jobs", "1"]
    assert main(["report", "DE", *options]) == 0
    before = contents(out / "DE")
    monkeypatch.setenv("FAIL", "DE")
    assert main(["report", "DE", "ES", "--seed", "1", "--force", *options]) == 1
    assert re.search("failed: Germany: .*OSError: no luck", capsys.readouterr().err)
    assert contents(out / "DE") == before and (out / "ES/report.html").exists()


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["report", "DE", "Spian"], "Did you mean Spain"),
        (["report", "DE", "VA"], "not among the regions that ship"),
        (["report", "DE", "missing.toml"], "Cannot read"),
        (["report", "DE", "--template", "missing.ipynb"], "Cannot read the template"),
        (["report", "DE", "--all"], "or else give --all"),
        (["report"], "or else give --all"),
        (["fit", "DE", "Spian"], "Did you mean Spain"),
        (["fit", "DE", "ES", "--population", "5"], "one region at a time"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, cause, tmp_path, capsys):
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_an_edit_to_a_parameter_that_reports_set_is_not_lost_in_silence(tmp_path):
    text = template_path("costbenefit.ipynb").read_text()
    (mine := tmp_path / "mine.ipynb").write_text(text.replace("seed = 0", "seed = 7"))
    with pytest.raises(themis_nb.InputError, match="use --seed"):
        themis_nb.write_report("DE", template=mine, out=tmp_path)
    [job] = jobs_for([question_of("DE", seed=7)], Request("~/x", mine))
    assert job.destination.page.is_relative_to(Path.home())


def test_a_kernel_takes_nothing_from_the_working_folder_or_startup_files(
    tmp_path, template, monkeypatch
):
    (startup := tmp_path / "ipython/profile_default/startup").mkdir(parents=True)
    for path in (startup / "a.py", tmp_path / "themis_nb.py", tmp_path / "random.py"):
        path.write_text("print('intruder'); intruded = True")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PYTHONSTARTUP", str(startup / "a.py"))
    cell = "import themis_nb\nprint(themis_nb.__file__, 'intruded' in dir())"
    page = render(read_template(template(cell)), {}, "r", "")["r.html"].decode()
    assert f"{themis_nb.__file__} False" in page and "intruder" not in page


def test_a_full_disk_in_the_kernel_is_one_message(tmp_path, template, capsys):
    full = template("raise OSError(28, 'No space left on device')")
    assert main(["report", "DE", "--template", str(full), "--out", str(tmp_path)]) == 2
    assert "could not be made: [Errno 28] No space" in capsys.readouterr().err


def test_a_report_says_when_it_is_compiling(template, caplog):
    cell = "from themis_nb.engine.compile import kernel\nkernel(lambda: 1)()"
    page = render(read_template(template(cell)), {}, "r", "")["r.html"]
    assert caplog.text.count("Compiling") == 1 and b"Compiling" not in page


def test_two_regions_cannot_share_a_folder(tmp_path):
    other = themis_nb.load_region("ES").model_copy(update={"code": "../de"})
    with pytest.raises(themis_nb.InputError, match="Germany and Spain would both be saved"):
        themis_nb.write_atlas(["DE", other], out=tmp_path)


def test_a_kernel_that_is_used_again_remembers_nothing(template):
    notebook = read_template(template("print(os.getpid(), len(In), 'x' in dir())\nx = 1"))
    try:
        first, second = (render(notebook, {"seed": 1}, "r", "", "run")["r.html"] for _ in "ab")
    finally:
        end_kernels("run")
    assert first == second and b" False" in second
