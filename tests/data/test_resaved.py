"""The dated studies' commands print the same for a file however it was saved."""

import numpy as np
import pandas as pd
import pytest

from themis_nb.cli.main import main

DAYS = pd.date_range("2020-09-07", periods=84)
NEW = (20 * np.exp(0.06 * np.arange(84))).round().astype(int)
TABLES = {
    "counts": pd.DataFrame(
        {"date": DAYS, "new cases": NEW, "new admissions": NEW // 10, "new deaths": NEW // 100}
    ),
    "npis": pd.DataFrame({"date": DAYS[[7, 40, 60]], "npi": [2, 6, 4]}),
    "index": pd.DataFrame({"date": DAYS[[7, 40, 60]], "x": [0.25, 0.85, 0.5]}),
}
WAYS = {
    "European": dict(sep=";", decimal=",", date_format="%d.%m.%Y", encoding="cp1252"),
    "Unicode text": dict(sep="\t", encoding="utf-16", lineterminator="\r\n"),
    "American": dict(date_format="%m/%d/%Y", encoding="utf-8-sig"),
    "months by name": dict(date_format="%d %b %Y", quoting=1),
}
GERM = 'format = 1\nname = "Grippe à Évry"\nlike = "flu-1957"\nr0 = 1.8\nvaccine_day = "never"\n'
WAVES = ["waves", "Town", "--country", "GB", "--population", "5000000"]
WAVES += ["--policy", "level 1 from 2020-10-01 to 2020-10-31", "--cases", "counts"]
COMMANDS = [
    [*WAVES, "--timeline", "npis"],
    [*WAVES, "--timeline", "index"],
    ["outbreak", "FR", "--cases", "counts", "--pathogen", "germ", "--rule", "level 2"],
]


def printed(command, folder, capsys, spelt=str, **way):
    folder.mkdir()
    files = {name: str(folder / f"{name}.csv") for name in TABLES}
    for name, table in TABLES.items():
        table.rename(columns=spelt).to_csv(files[name], index=False, **way)
    germ = GERM.replace("like", spelt("like")).replace("never", spelt("never"))
    files["germ"] = str(file := folder / "germ.toml")
    file.write_text(germ, way.get("encoding", "utf-8"), newline=way.get("lineterminator"))
    assert main([*(files.get(word, word) for word in command), "--draws", "0", "--csv"]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS, ids=["npis", "index", "outbreak"])
def test_a_resaved_file_gives_the_same_table(command, tmp_path, capsys):
    clean = printed(command, tmp_path / "clean", capsys)
    assert len(clean.splitlines()) == 3
    for name, way in WAYS.items():
        assert printed(command, tmp_path / name, capsys, str.upper, **way) == clean, name
