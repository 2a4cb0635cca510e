"""The page's metadata, its colours by a column, and what it says of an open cluster."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import ncdtree
from ncdtree.analysis.contrasts import leanings_of
from tests import make
from tests.browsers import PHONE, fits_the_screen, opened, search_for
from tests.running import data_of

COLUMN, EDITION = "<b>edition</b>", "</script><i>Peters & Søn"


@pytest.fixture(scope="module")
def page_path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    distances = ncdtree.distance_matrix(make.collection(folder / "music", each=8, step=0), encoding="style")
    metadata = {"year": range(1700, 1724), COLUMN: [EDITION] * 3 + [""] * 21}
    ncdtree.page(replace(distances, metadata=metadata), folder / "r.html", whole=False, clusters=3, colour_by="year")
    return folder / "r.html"


def test_metadata_is_found_shown_and_leads_to_its_items(browser, page_path):
    with opened(browser, page_path) as page:
        search_for(page, "peters son")
        expect(page.locator("#matches li .hint")).to_have_text([EDITION] * 3)
        page.keyboard.press("Enter")
        expect(page.locator("#selection dt")).to_have_text(["year", COLUMN])
        page.click("#selection dd:last-child button")
        assert page.input_value("#find") == f"{COLUMN}: {EDITION}"
        expect(page.locator("#found")).to_contain_text("3 found")
        expect(page.locator("#legend h3").first).to_have_text("year")
        page.click("#legend >> text=1721 to 1723")
        assert sorted(page.locator("#matches li button").all_text_contents()) == ["steps5", "steps6", "steps7"]


def test_an_open_cluster_says_what_marks_it_and_leads_to_an_example(browser, page_path):
    with opened(browser, page_path, PHONE) as page:
        assert page.locator("#outline .words").count() == 3
        page.click("#outline .row:has(.typical:has-text('chords'))")
        assert page.inner_text(".row.chosen .words").startswith("more: ")
        expect(page.locator(".traits li")).to_have_count(5)
        expect(page.locator(".traits")).to_contain_text("More: block chords")
        assert "effect" not in page.inner_text("#traits") and "50% would be no difference" in page.inner_text("#traits")
        assert "in 100% of comparisons" in page.locator(".traits li").first.inner_text() and fits_the_screen(page)
        label, _, place = (link := page.locator(".traits button").first).text_content().partition(", ")
        link.click()
        assert page.inner_text("#selection h3") == label and place.startswith("from 0:")


def test_a_cluster_in_which_nothing_stands_out_says_what_it_leans_to(tmp_path):
    distances = ncdtree.distance_matrix(make.collection(tmp_path / "music", each=3), encoding="style")
    clusters = data_of(ncdtree.page(distances, clusters=3))["outline"]["about"].values()
    assert all(each["words"].startswith("leans to: ") and "nothing stands out" in each["nothing"] for each in clusters)
    shares = np.array([[0.1, 0.5, np.nan], [0.2, 0.5, 0.9], [0.8, 0.5, 0.7], [0.9, 0.5, 0.8], [0.3, 0.5, 0.1]])
    assert leanings_of(shares, np.array([4, 2, 7, 7, 4])) == {2: [2], 4: [], 7: [0]}
