"""The explorer's controls, found by their labels as a user finds them."""

import datetime as dt
import sys

import pytest

import themis_nb as t
from themis_nb.plots.words import money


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


def test_the_first_wave_follows_its_controls_and_saves_them(tmp_path):
    page = Page()
    before, page["Region"] = page.showing("Image"), "BR"
    page["Value"], page["First day"], page["From 20 March"] = 4, dt.date(2020, 3, 20), 2
    assert all(old != new for old, new in zip(before, page.showing("Image"), strict=True))
    value = 4 * t.load_region("BR").inputs["value_of_life_year"].value
    a = t.CostBenefitAssumptions(value_of_life_year=value)
    assert money(t.cost_policy("BR", "2-4-3", a, start="2020-03-20").total[0], "BRL") in page.text
    saved = page.saved(file := tmp_path / "high.toml")
    assert (saved.name, saved.assumptions, saved.policies) == ("high", a, {"yours": "2-4-3"})
    assert (saved.region, str(saved.options["start"])) == ("BR", "2020-03-20")

    file.write_text("mine")
    page["Save"].click()
    assert file.read_text() == "mine" and "Press again" in page.text
    assert page.saved(file) == saved


def test_a_pinned_what_if_stays_beside_the_next(tmp_path):
    page = Page(1, "GB")
    page["Pin"], page["To"] = True, dt.date(2020, 11, 8)
    saved = page.saved(tmp_path / "long.toml")
    both = saved.policies | {"short": "at-least 6 from 2020-10-12 to 2020-10-25"}
    changes = [money(x, "GBP", 2) for x in t.compare_policies("GB", both, draws=0).total_change[1:]]
    assert changes[0] != changes[1] and all(change in page.text for change in changes)
    page["Unpin"] = False
    assert "Pinned" not in page.text
    for date, message in ((dt.date(2020, 1, 1), "ends before it starts"), (None, "whole date")):
        page["To"] = date
        assert message in page.text and not page.showing("Image") and page["Save"].disabled


def test_the_outbreak_tab_costs_the_rule_that_it_saves(tmp_path):
    page = Page(2, "KE")
    assert page["First vaccine"].label == "as is usual for it"
    page["Pathogen"], page["First vaccine"] = "flu-1918", 100
    saved = page.saved(tmp_path / "flu.toml")
    rules = t.cost_rules(
        "KE", saved.policies["yours"], saved.options["pathogen"], saved.assumptions
    )
    assert saved.assumptions.vaccine_day == 100
    assert all(money(total, "KES") in page.text for total in rules.total)
    page["Imposed at"], page["Measures"] = 0, 0
    assert "Your rule: none" in page.text and page["Imposed at"].index == 0


@pytest.mark.thorough
@pytest.mark.parametrize(
    "tab, answer",
    [
        (0, lambda: money(t.sweep("DE", draws=1000).total[0], "EUR")),
        (1, lambda: "the cheapest of 216 schedules"),
        (2, lambda: t.search_rules("DE").rule[0]),
    ],
)
def test_a_search_shows_progress_and_its_answer_goes_with_its_region(tab, answer):
    page, seen, expected = Page(tab), [], answer()
    bar = page.tabs.children[tab].children[1].children[2]
    bar.observe(lambda _: seen.append((bar.layout.display, page["Find"].disabled)), "value")
    page["Find"].click()
    assert seen and set(seen) == {(None, True)} and not page["Find"].disabled
    assert expected in page.text and "<hr>" in page.text
    page["Region"] = "FR"
    assert "<hr>" not in page.text


def test_a_price_in_one_currency_is_not_carried_to_another():
    page = Page(0, "DE", t.CostBenefitAssumptions(ward_day_cost=500))
    page["Region"] = "JP"
    assert "ward_day_cost in EUR" in page.text and not page.showing("Image")


def test_thin_data_get_no_advice():
    page = Page(0, "NZ")
    page["Find"].click()
    assert page.text.count("No policy can be recommended") == 2 and "cheapest is" not in page.text


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(t.InputError, match="pip install ipywidgets"):
        t.explore()
