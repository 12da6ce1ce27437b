import pandas as pd
import pytest


@pytest.fixture(scope="session")
def authors_counts(authors_data):
    """A country's cumulative counts, as the paper had them."""
    names = {"Date": "date", "Confirmed": "cases", "Deaths": "deaths"}
    tables = {
        file.stem: pd.read_csv(file).rename(columns=names)
        for file in (authors_data / "seird").glob("*.csv")
    }
    countries = dict(list(tables["full_grouped"].groupby("Country/Region")))
    return countries | {"US": tables["us_total"], "Israel": tables["israel"]}
