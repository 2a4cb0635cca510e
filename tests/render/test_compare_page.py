"""The page of `compare`, driven in headless Chromium."""

from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect

from tests import make, scores
from tests.browsers import PHONE, fits_the_screen, listen, opened, tab_to
from tests.questions.test_compare import filler, played


def test_a_comparison_links_and_plays_its_passages(browser, cli, tmp_path):
    first, second = filler(0, 14), filler(1, 9)
    a, b = tmp_path / "<b>&.mid", tmp_path / "<!--$x.mid"
    a.write_bytes(make.midi(played([*first, 30, *second])))
    b.write_bytes(make.midi(played([*second, 20, *(pitch - 12 for pitch in first)], 96)))
    cli("compare", a, b, "-o", tmp_path / "c.html")
    with opened(browser, tmp_path / "c.html") as page:
        assert page.inner_text("h1") == "<b>&.mid and <!--$x.mid" and page.locator("#rolls polygon").count() == 2
        listen(page)
        button = page.locator("#passages li").first.locator("button").last
        button.click()
        pitches, time = np.array(page.evaluate("tones")).T
        assert pitches.tolist() == [pitch - 12 for pitch in first]
        assert np.diff(time) == pytest.approx(0.48) and button.get_attribute("aria-pressed") == "true"
        page.wait_for_function("() => context.state === 'running'")
        button.click()
        assert button.get_attribute("aria-pressed") == "false"
        page.locator("#rolls").click(position={"x": 1_100, "y": 100})  # the second passage, in the upper roll
        assert len(page.evaluate("tones")) == 14 + 9 and "9 notes" in page.inner_text("#passages .chosen")


def test_a_passage_of_many_minutes_plays_to_its_end(browser, cli, tmp_path):
    notes = played(filler(0, 600))
    for name in "ab":
        (tmp_path / f"{name}.mid").write_bytes(make.midi(notes))
    cli("compare", tmp_path / "a.mid", tmp_path / "b.mid", "-o", tmp_path / "c.html")
    with opened(browser, tmp_path / "c.html") as page:
        listen(page)
        page.locator("#passages .play").first.click()
        expect(page.locator("#clock")).to_contain_text(" of 2:24")
        page.locator("#position").evaluate("slider => ((slider.value = slider.max - 1.5), slider.onchange())")
        expect(page.locator("#player")).to_be_hidden()
        assert [pitch for pitch, _ in page.evaluate("tones")[-3:]] == [note[2] for note in notes[-3:]]


def test_by_keys_alone_a_passage_is_chosen_read_and_saved(browser, cli, tmp_path):
    a, b = tmp_path / "a.abc", tmp_path / "b.abc"
    a.write_bytes(scores.abc("CG|_EB|^FD|Ac|z2|z2|z2|z2|z2|g=e|cA|d^G|BE|Fa|^cD|C2|"))
    b.write_bytes(scores.abc("g=e|cA|d^G|c'E|Fa|^cD|C2|" + "G,2|" * 9 + "CG|_EB|_GD|Ac|"))
    cli("compare", a, b, "-o", tmp_path / "c.html")
    with opened(browser, tmp_path / "c.html") as page:
        left, right = (staff.bounding_box() for staff in page.locator(".engraved").all())
        assert left["y"] == right["y"] and left["x"] + left["width"] <= right["x"]
        assert page.locator(".engraved .note").count() == 26 and page.locator(".engraved .differing").count() == 2
        tab_to(page, "#passages li:nth-child(2) .about")
        page.keyboard.press("Enter")
        spelt = [staff.get_attribute("aria-label").split()[4] for staff in page.locator(".engraved").all()]
        assert spelt == ["F#4", "Gb4"] and "bar 17, beat 1 to bar 20, beat 2" in page.inner_text("#sides")
        tab_to(page, "#save")
        with page.expect_download() as saving:
            page.keyboard.press("Enter")
        assert saving.value.suggested_filename == "passage-2.svg"
        assert len(ElementTree.parse(saving.value.path()).findall(".//{*}g[@class='note']")) == 16
        page.go_back()
        expect(page.locator("#chosen-heading")).to_contain_text("Passage 1")


def test_160_tracks_and_long_names_fit_a_phone(browser, cli, tmp_path):
    a, b, c = tmp_path / f"{'שלום' * 12}.mid", tmp_path / f"{'x' * 120}.mid", tmp_path / "c.mid"
    a.write_bytes(make.midi(*(make.tune(seed, length=60) for seed in range(159)), played(filler(3, 40))))
    b.write_bytes(make.midi(played(filler(3, 40))))
    c.write_bytes(make.midi(played([60, 61])))
    for other in (b, c):
        cli("compare", a, other, "-o", tmp_path / "c.html")
        with opened(browser, tmp_path / "c.html", PHONE) as page:
            assert fits_the_screen(page)
            assert ("track 160" if other is b else "160 tracks of A and 1 track of B") in page.inner_text("body")
