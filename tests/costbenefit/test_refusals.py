import pytest

from themis_nb import InputError, cost_policy, load_region
from themis_nb.cli.main import main
from themis_nb.data.region_files import region_text


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sweep Germny", "Germany"),
        ("sweep Georgia", "US-GA"),
        ("sweep Monaco", "too small"),
        ("sweep DE --set value_of_life_yr=1", "value_of_life_year"),
        ("sweep DE --set ward_day_cost=-1", "ward_day_cost"),
        ("sweep DE --set gdp=nan", "gdp"),
        ("sweep DE --set fit=other", "default"),
        ("sweep DE --preset best", "corrected"),
        ("sweep IN --preset paper", "exist only for"),
        ("sweep IN --set fatality=excess", "No excess mortality"),
        ("sweep DE --start 2020-02-01", "first day"),
        ("sweep DE --start 03/04/2020", "2020-03-15"),
        ("sweep DE --periods 13", "279,936"),
        ("sweep DE --periods 999999999", "279,936"),
        ("sweep DE --period-days 9999", "730"),
        ("sweep DE --draws 99999999", "limit"),
        ("optimise DE --periods 500 --period-days 1", "104"),
        ("optimise DE --periods 13 --period-days 7 --max-beds 10", "impossible"),
        ("optimise DE --periods 13 --period-days 7 --max-economic 1e9", "impossible"),
        ("optimise DE --max-beds nan", "max_beds"),
        ("fit DE --method best", "mcmc"),
        ("fit Atlantis --country GR", "cases and deaths"),
    ],
)
def test_bad_input_gets_one_message(command, cause, capsys):
    assert main(command.split()) == 2
    out, error = capsys.readouterr()
    assert cause in error and error.count("\n") == 1 and not out


def test_an_unknown_npi_is_refused():
    with pytest.raises(InputError, match="Unknown NPI '8'"):
        cost_policy("DE", "6-8-1")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("tau = ", "tau = -", "impossible value of tau"),
        ("tau = ", "taw = ", "exactly the parameters"),
        ("population = 82667685", "population = 500", "Check the population"),
        ("alpha = ", "alpha = 99999999", "too fast"),
    ],
)
def test_an_edited_fit_is_checked(old, new, cause):
    region = load_region(region_text(load_region("DE")).replace(old, new))
    with pytest.raises(InputError, match=cause):
        cost_policy(region, "6-5-1")
