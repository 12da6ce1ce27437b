import sys

import pytest

import themis_nb
from themis_nb.plots.words import money


def test_every_control_redraws_what_it_should():
    picker, first, second, third, slider, summary, figures, _ = themis_nb.explore("DE").children

    def pictures():
        return [bytes(image.value) for image in figures.children]

    def redrawn(control, value):
        before, control.value = pictures(), value
        return [old != new for old, new in zip(before, pictures(), strict=True)]

    assert redrawn(first, 2) == redrawn(picker, "BR") == [True, True]
    assert redrawn(slider, 4) == [True, False]
    value = 4 * themis_nb.load_region("BR").inputs["value_of_life_year"].value
    assumptions = themis_nb.CostBenefitAssumptions(value_of_life_year=value)
    cost = themis_nb.cost_policy("BR", [2, second.value, third.value], assumptions).total[0]
    assert money(value, "BRL") in summary.value and money(cost, "BRL") in summary.value


def test_a_price_in_one_currency_is_not_carried_to_another():
    box = themis_nb.explore("DE", themis_nb.CostBenefitAssumptions(ward_day_cost=500))
    picker, *_, summary, figures, _ = box.children
    picker.value = "JP"
    assert "ward_day_cost in EUR" in summary.value and figures.layout.display == "none"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(themis_nb.InputError, match="pip install ipywidgets"):
        themis_nb.explore()
