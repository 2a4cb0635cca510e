"""The page's metadata, its colours by a column, and what it says of an open cluster."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

import ncdtree
from tests import make
from tests.render.browsing import PHONE, fits_the_screen, opened, search_for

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
        expect(page.locator("#legend h3").last).to_have_text("year")
        page.click("#legend >> text=1721 to 1723")
        assert sorted(page.locator("#matches li button").all_text_contents()) == ["steps5", "steps6", "steps7"]


def test_an_open_cluster_says_what_marks_it_and_leads_to_an_example(browser, page_path):
    with opened(browser, page_path, PHONE) as page:
        page.click("#outline .row:has-text('chords')")
        expect(page.locator("#about-cluster .traits li")).to_have_count(5)
        expect(page.locator("#about-cluster .traits")).to_contain_text("more: block chords")
        expect(page.locator("#about-cluster .traits li").first).to_contain_text(", from 0:")
        assert fits_the_screen(page)
        label = (link := page.locator("#about-cluster .traits button").first).text_content()
        link.click()
        expect(page.locator("#selection h3")).to_have_text(label)
