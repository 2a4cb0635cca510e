"""The page of `sources`, driven in headless Chromium."""

from collections import Counter
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from playwright.sync_api import expect

import ncdtree
from ncdtree.examples.variations import cut, transposed
from tests import make
from tests.browsers import PHONE, fits_the_screen, listen, opened, tab_to
from trials.midi_bytes import notes_as_midi
from trials.spoilt import followed_by


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secret")
    songs = {k: replace(make.song(k), ticks_per_beat=96) for k in (*range(5), 100)}  # in strict time
    known = ncdtree.distance_matrix({f"</script><b>{k}": notes_as_midi(songs[k]) for k in range(5)})
    parts = [cut(songs[1], 0, 0.3), songs[100], transposed(cut(songs[2], 0, 0.2), 2)]
    make.write_pieces(folder, {"a new one": make.song(101), f"<i>{'x' * 90}": reduce(followed_by, parts)})
    (folder / "bad.mid").write_bytes(b"junk")
    return folder / "s.html", ncdtree.sources(known, folder, folder / "s.html")


def test_by_keys_alone_a_passage_is_seen_and_heard_beside_its_source(browser, written):
    path, found = written
    passage = found["queries"][0]["passages"][1]
    assert "secret" not in path.read_text()
    with opened(browser, path) as page:
        assert page.locator(".query h2").all_inner_texts() == [f"<i>{'x' * 90}.mid", "a new one.mid"]
        assert "the queries\t2\t0\t1\t1" in page.inner_text("#summary") and "bad.mid" in page.inner_text(".warnings")
        tab_to(page, "details:nth-of-type(2) summary")
        page.keyboard.press("Enter")
        second = page.locator("details").nth(1)
        expect(second.locator(".engraved")).to_have_count(2)
        left, right = (roll.bounding_box() for roll in second.locator(".detail").all())
        assert left["x"] + left["width"] <= right["x"] and "</script><b>2" in second.inner_text()
        listen(page)
        heard = []
        for _ in range(2):
            page.keyboard.press("Tab")
            page.keyboard.press("Enter")
            heard.append(np.array(page.evaluate("tones.splice(0)"))[:, 0])
        assert min(map(len, heard)) > passage["notes"] / 2  # the rest is made ready later
        assert (Counter(heard[0] - 2) & Counter(heard[1])).total() == min(map(len, heard))


def test_it_fits_a_phone(browser, written):
    with opened(browser, written[0], PHONE) as page:
        expect(page.locator(".engraved")).to_have_count(2)
        assert fits_the_screen(page)
