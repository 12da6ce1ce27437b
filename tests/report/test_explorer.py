"""The explorer's controls, found by their labels as a user finds them."""

import datetime as dt
import sys
from html import escape
from unittest.mock import Mock

import pytest

import themis_nb as t
from themis_nb.core.answer import figures_of
from themis_nb.costbenefit.model import CAUTIOUS_DELPHI, DELPHI
from themis_nb.outbreak import ensemble
from themis_nb.plots.words import money
from themis_nb.waves import costs as waves_costs


class Page:
    def __init__(self, tab=0, *arguments):
        self.top, self.tabs = t.explore(*arguments).children
        self.tabs.selected_index = tab

    def widgets(self):
        found = [self.top, self.tabs.children[self.tabs.selected_index]]
        for widget in found:
            if widget.layout.display != "none":
                found += getattr(widget, "children", ())
                yield widget

    def __getitem__(self, label):
        return next(w for w in self.widgets() if getattr(w, "description", "").startswith(label))

    def __setitem__(self, label, value):
        self[label].value = value

    def showing(self, kind):
        return [w.value for w in self.widgets() if type(w).__name__ == kind]

    @property
    def text(self):
        return "".join(self.showing("HTML"))

    def saved(self, path):
        self["File"] = str(path)
        self["Save"].click()
        return t.load_scenario(path)


def agrees(page, scenario):
    "Whether the page shows the figures that its saved scenario gives."
    found = t.run(scenario)
    shown = (figures_of(found, choice) for choice in (found.own[0], found.baseline))
    return all(x.partition("\n")[0] in page.text for row in shown for x in row.values())


def test_the_first_wave_follows_its_controls_and_saves_them(tmp_path):
    page = Page()
    before, page["Region"] = page.showing("Image"), "GB"
    page["Value"], page["First day"], page["First month"] = 4, dt.date(2020, 3, 20), 2
    assert all(old != new for old, new in zip(before, page.showing("Image"), strict=True))
    value = 4 * t.load_region("GB").inputs["value_of_life_year"].value
    assert money(value, "GBP") in page.showing("Label")
    saved = page.saved(file := tmp_path / "high.toml")
    assert (saved.name, saved.changes) == ("high", {"value_of_life_year": value})
    assert (saved.region, str(saved.options["start"])) == ("GB", "2020-03-20")
    assert saved.policies["yours"].startswith("2-") and agrees(page, saved)

    file.write_text("mine")
    page["Save"].click()
    assert file.read_text() == "mine" and "again to replace it" in page.text
    assert page.saved(file) == saved


def test_a_pinned_what_if_stays_beside_the_next(tmp_path):
    page = Page(1, "GB")
    short = page.saved(tmp_path / "short.toml")
    page["Pin"], page["To"] = True, dt.date(2020, 11, 8)
    long = page.saved(tmp_path / "long.toml")
    assert agrees(page, long) and agrees(page, short)
    page["Unpin"] = False
    assert "Pinned" not in page.text and not agrees(page, short)
    for date, message in ((dt.date(2020, 1, 1), "ends before it starts"), (None, "date for “To”")):
        page["To"] = date
        assert message in page.text and not page.showing("Image") and page["Save"].disabled


@pytest.mark.thorough
def test_the_outbreak_tab_costs_the_rule_that_it_saves(tmp_path):
    page = Page(2, "KE")
    page["Pathogen"], page["First vaccine"] = "flu-1918", 100
    saved = page.saved(tmp_path / "flu.toml")
    assert saved.assumptions.vaccine_day == 100 and agrees(page, saved)


@pytest.mark.thorough
@pytest.mark.parametrize("tab", range(3))
def test_a_search_gives_the_answer_of_the_scenario_that_it_saves(tab, tmp_path):
    page = Page(tab, "GB")
    page["Find"].click()
    assert escape(t.run(page.saved(tmp_path / "a.toml")).answer) in page.text
    assert "<hr>" in page.text and not page["Find"].disabled
    page["Region"] = "FR"
    assert "<hr>" not in page.text


def test_a_price_in_one_currency_is_not_carried_to_another():
    page = Page(0, "DE", t.CostBenefitAssumptions(ward_day_cost=500))
    page["Region"] = "JP"
    assert "ward_day_cost in EUR" in page.text and not page.showing("Image")


def test_thin_data_get_no_advice():
    page = Page(0, "NZ")
    page["Find"].click()
    assert "Confidence: none" in page.text and "cheapest policy is" not in page.text


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(t.InputError, match="pip install ipywidgets"):
        t.explore()


def test_the_slider_moves_the_value_that_the_tab_uses(tmp_path):
    page = Page(2, "HR", t.OutbreakAssumptions(draws=0))
    usual = t.run("outbreak", "HR", policy="level 1", draws=0).value_of_life_year
    assert money(usual, "EUR") in page.showing("Label")
    page["Value"] = 2
    assert page.saved(tmp_path / "a.toml").changes["value_of_life_year"] == 2 * usual


@pytest.mark.parametrize("tab", range(3))
def test_a_moved_price_redraws_without_simulating(tab, monkeypatch):
    page, kernels = Page(tab), []
    owners = (
        (DELPHI, "run"),
        (CAUTIOUS_DELPHI, "run"),
        (waves_costs, "replay"),
        (ensemble, "advance"),
    )
    for owner, name in owners:
        monkeypatch.setattr(owner, name, spy := Mock(wraps=getattr(owner, name)))
        kernels.append(spy)
    before, page["Value"] = page.text, 4
    assert page.text != before and page.showing("Image") and not any(x.called for x in kernels)
    page["Region"] = "GB"
    assert any(x.called for x in kernels)
