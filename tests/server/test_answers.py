"""What the server answers is what a saved page holds."""

import io
import wave
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

import ncdtree
from ncdtree.analysis import counted_traits
from ncdtree.formats.midi import MIDI
from tests import make
from tests.browsers import opened, search_for
from tests.running import run_here
from tests.sounds import RATE, as_file, by_ffmpeg, sound

FOUND = {
    "I'm not in love": ["I'm Not In Love"],
    "im NOT in love": ["I'm Not In Love"],
    "R.E.M.": ["I'm Not In Love"],
    "a-ha": ['=Take, "On" Me'],
    "zolc": ["Żółć <b>&amp;"],
    "prelude c#": ["-v Prélude in C♯"],
    "abba": ["-v Prélude in C♯", "Żółć <b>&amp;", "9"],
    "group:ABBA": ["-v Prélude in C♯", "Żółć <b>&amp;"],
    "Group:  abba": ["-v Prélude in C♯", "Żółć <b>&amp;"],
    "group: sabb": ["9"],
    "1": ["1", "1 cut", "10", "11"],
    "test/0 mid": ["0 again", "0 higher", "0 played"],
    "?!": [],
    "group:": [],
}
# The module is imported by the name that the page gives it.
_ASK = """async (questions) => {
  const { source } = await import("ncdtree/source.js");
  return Promise.all(questions.map(([name, ...given]) => source[name](...given)));
}"""


def without(answer, *keys):
    """Return an answer without what is empty, and without some keys."""
    if isinstance(answer, list):
        return [without(each, *keys) for each in answer]
    if isinstance(answer, dict):
        return {key: without(value, *keys) for key, value in answer.items() if value and key not in keys}
    return round(answer, 3) if isinstance(answer, float) else answer


def test_a_saved_page_and_a_served_one_answer_alike(browser, server, result):
    labels = ncdtree.show(result)["labels"]
    questions = [["search", text, 0, 20] for text in FOUND]
    questions += [[name, item] for name in ("item", "work") for item in range(18)] + [["pair", 0, 5], ["pair", 7, 6]]
    questions += [
        ["works", name, text, 1, 9] for name in ("size", "doubt", "groups", "pairs", "apart") for text in ("", "e")
    ]
    questions += [[name, cluster] for name in ("cluster", "inside") for cluster in ("1", "2")] + [["inside", ""]]
    with opened(browser, result.with_suffix(".html")) as saved, opened(browser, server.address) as served:
        ours, theirs = (page.evaluate(_ASK, questions) for page in (saved, served))
    for answers in (ours, theirs):
        assert {
            text: [labels[item] for item, _ in found["rows"]] for text, found in zip(FOUND, answers, strict=False)
        } == FOUND
    assert without(ours[len(FOUND) :], "path") == without(theirs[len(FOUND) :], "path")


def test_a_second_click_hits_the_same_file_and_an_edit_by_hand_is_seen(browser, server, result):
    file = result.with_suffix(".decisions.csv")
    with opened(browser, server.address, address="#tab=works&work=1") as page:
        first = page.locator("#files > li").first
        current = page.locator("#work-list [aria-current]")
        drawn_before = current.element_handle()
        first.get_by_role("button", name="Drop").dblclick()
        expect(first).to_contain_text("May go since the file of decisions")
        assert file.read_text().splitlines()[1:] == ["drop,1,"]
        drawn_before.wait_for_element_state("hidden")
        expect(current).to_be_attached()  # it is marked last, and until then the page takes no further decision
        page.keyboard.press("Enter")
        expect(first).to_contain_text("Stays")
        assert file.read_text().splitlines()[1:] == []
        file.write_text("decision,a\ndrop,1\n")
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(first).to_contain_text("May go")


def test_works_are_ordered_by_doubt_and_by_crossing_groups(ask, result):
    pairs = ask("works/pairs")["rows"]
    doubts = [abs(np.log(pair["strength"] / 3.5)) if pair["strength"] else np.inf for pair in pairs]
    assert doubts == sorted(doubts) and doubts[0] < doubts[-1] == np.inf
    works = ask("works/doubt")["rows"]
    firsts = [next(k for k, pair in enumerate(pairs) if {*pair["items"]} <= {*work["items"]}) for work in works]
    assert firsts == sorted(firsts) and [work["distance"] for work in works] == [pairs[k]["distance"] for k in firsts]
    ask.decide("same", "9", "0")
    ask.decide("same", "10", "11")
    assert [len(work["groups"]) for work in ask("works/groups")["rows"]] == [3, 2, 2] and ask("works/size")[
        "count"
    ] == 4


def test_a_piece_plays_from_the_result_or_else_from_its_file(tmp_path, client_of):
    make.tunes(tmp_path / "music", 5, 700)
    job = make.job(tmp_path, {"paths": "music"}, search={"max_rounds": 1})
    run_here(job)
    run_here(job, "distance.keep_items=false", f"output={tmp_path}/bare.h5")
    (track,) = MIDI.read((tmp_path / "music/0.mid").read_bytes()).tracks
    for name in ("bare.h5", "out/result.h5"):
        with ncdtree.serve(tmp_path / name) as server:
            notes = client_of(server)("notes/0")["notes"]
            assert [note[2] for note in notes] == track.pitch.tolist() and notes[-1][1] > 120
            assert client_of(server)("compare/0/1")["files"] == ["0", "1"]
        (tmp_path / "music/0.mid").unlink(missing_ok=True)


def test_the_traits_of_a_cluster_outside_the_sample_are_counted_on_demand(tmp_path, client_of, monkeypatch):
    monkeypatch.setattr(counted_traits, "SAMPLE", 12)
    make.collection(tmp_path / "music", each=12, length=100, step=0)
    run_here(
        make.job(
            tmp_path, {"paths": "music", "encoding": "style"}, distance={"neighbours": 8}, search={"max_rounds": 1}
        )
    )
    with ncdtree.serve(tmp_path / "out/result.h5") as server:
        ask = client_of(server)
        (cluster,) = (each for each in ask("inside", name="")["about"] if each["groups"] == [["chords", 12]])
        assert cluster["isUncounted"] and "traits" not in cluster
        assert "block chords" in [trait["name"] for trait in ask("traits", name=cluster["name"])["traits"]]


@pytest.mark.slow
def test_a_recording_plays_from_an_archive_and_in_a_format_that_no_browser_knows(browser, tmp_path, client_of):
    with zipfile.ZipFile(tmp_path / "music.zip", "w") as archive:
        archive.writestr("song.wma", by_ffmpeg(sound(0), "asf", "wmav2"))
        for name, seed, band in (("cover", 0, "organ"), ("b", 1, "harp"), ("c", 2, "harp")):
            archive.writestr(f"{name}.flac", as_file(sound(seed, band), RATE, "flac"))
    run_here(make.job(tmp_path, {"paths": "music.zip", "encoding": "chroma"}, search={"max_rounds": 1}))
    with ncdtree.serve(tmp_path / "out/result.h5") as server, opened(browser, server.address) as page:
        ask = client_of(server)
        with wave.open(io.BytesIO(ask.raw(f"{ask.prefix}recording/{ask.item('song')}/decoded")[1])) as decoded:
            assert decoded.getnframes() / decoded.getframerate() == pytest.approx(24, abs=0.3)
        for name in ("cover", "song"):
            search_for(page, name)
            expect(page.locator("#selection h3")).to_have_text(name)
            page.locator("#selection .play").first.click()
            page.wait_for_function("() => document.querySelector('audio')?.currentTime > 0")
            assert page.locator("audio").evaluate("audio => audio.currentSrc").endswith("decoded") == (name == "song")
        page.get_by_role("button", name="Compare with cover").click()
        page.locator("#passages .play").first.click()
        expect(page.locator("#playing")).to_contain_text("song, A: 0:0")
