"""The pages play recordings where their files are at hand, and say so where they are not."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

import ncdtree
from ncdtree.examples.variations import as_midi
from tests.browsers import PHONE, fits_the_screen, search_for
from tests.sounds import piece, sound, write

NAME = "Żółć #1? 50% <b>"
PLAYER = "document.querySelector('audio')"


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(viewport=PHONE), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []


def test_a_results_page_plays_the_chosen_item_after_a_move_too(page, tmp_path):
    for seed, name in enumerate((NAME, "gone", "b", "c")):
        write(tmp_path / f"study/my #music/{name}.flac", sound(seed))
    ncdtree.page(ncdtree.distance_matrix(tmp_path / "study/my #music", encoding="timbre"), tmp_path / "study/r.html")
    moved = shutil.move(tmp_path / "study", tmp_path / "moved")
    (moved / "my #music/gone.flac").unlink()
    page.goto((moved / "r.html").as_uri())
    search_for(page, "zolc")
    page.locator("#selection .play").first.press("Space")
    page.wait_for_function(f"() => {PLAYER}?.duration > 23 && {PLAYER}.currentTime > 0")
    page.locator(".nearest li", has_not_text="gone").locator(".play").first.click()
    expect(page.locator("#playing")).not_to_contain_text(NAME)
    assert page.locator("audio").count() == 1 == page.locator('.play[aria-pressed="true"]').count()
    assert fits_the_screen(page)
    search_for(page, "gone")
    page.locator("#selection .play").first.click()
    expect(page.locator("#trouble")).to_contain_text("has moved")
    assert page.is_hidden("#player") and not page.locator("audio").count()


def test_a_comparison_plays_each_side_from_the_start_of_its_stretch(page, cli, tmp_path):
    a = write(tmp_path / f"{NAME}.ogg", np.concatenate([sound(1), sound(0, "organ", 3)]))
    (b := tmp_path / "b.mid").write_bytes(as_midi(piece(0)))
    cli("compare", a, b, "-o", tmp_path / "c.html")
    page.goto((tmp_path / "c.html").as_uri())
    heard, written = page.locator("#passages button").all()
    heard.click()
    page.wait_for_function(f"() => {PLAYER} && !{PLAYER}.paused && Math.abs({PLAYER}.currentTime - 25) < 3")
    expect(heard).to_have_attribute("aria-pressed", "true")
    written.press("Enter")
    expect(written).to_have_attribute("aria-pressed", "true")
    assert (
        not page.locator("audio").count()
        and "Stop" in written.inner_text()
        and heard.get_attribute("aria-pressed") == "false"
    )
    assert fits_the_screen(page) and page.locator(".link-band").count() == 1


def test_a_page_far_from_its_recordings_plays_them_and_names_no_user(page, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(home := tmp_path / "annsecret"))
    for seed, name in enumerate(("caf\udce9", "a", "b", "c")):
        write(home / f"music/{name}.flac", sound(seed))
    assert "annsecret" not in ncdtree.page(ncdtree.distance_matrix(home / "music"), tmp_path / "r.html")
    page.goto((tmp_path / "r.html").as_uri())
    search_for(page, "caf")
    page.locator("#selection .play").first.click()
    page.wait_for_function(f"() => {PLAYER}?.duration > 23")
