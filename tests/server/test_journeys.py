"""A curator's and a musicologist's work on the page, in each browser and at each width."""

import csv
import io

import pytest
from playwright.sync_api import expect

from ncdtree.examples.variations import as_midi, cut, transposed
from tests import make
from tests.browsers import SCREENS, can_be_seen, fits_the_screen, go_to, listen, opened, search_for

pytestmark = [
    pytest.mark.slow,
    pytest.mark.parametrize("screen", SCREENS, ids=lambda screen: screen["width"]),
    pytest.mark.parametrize("name", ["chromium", "firefox"]),
]
_DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""
expect.set_options(timeout=20_000)


def test_from_a_doubtful_pair_to_the_next_list_of_files_to_keep(browsers, name, screen, server, result, cli):
    def kept():
        printed = cli("export", result, "--format", "manifest", "--kept").out
        return {row["label"] for row in csv.DictReader(io.StringIO(printed))}

    before = kept()
    with opened(browsers(name), server.address, screen) as page:
        go_to(page, "Works")
        page.click("#review")
        for step in range(1, 9):
            expect(page.locator("#step")).to_contain_text(f"Pair {step} of")
            expect(page.locator("#rolls")).to_be_visible()
            if "1 cut" in page.inner_text("#pair-facts"):
                break
            page.locator("#next").press("Enter")
        expect(page.locator("#pair-facts h2")).to_have_text("One work")
        expect(page.locator("#passages li").first).to_be_visible()
        assert "May go since 1 holds its music" in page.inner_text("#pair-facts") and fits_the_screen(page)

        page.get_by_role("button", name="Different works").click()
        expect(page.locator("#pair-facts h2")).to_have_text("Two works, by your decision")
        expect(page.get_by_role("button", name="Different works")).to_be_focused()
        assert "May go" not in page.inner_text("#pair-facts") and kept() == before | {"1 cut"}
        page.click("#on-the-pair .undo")
        expect(page.locator("#pair-facts h2")).to_have_text("One work")
        assert kept() == before

        page.locator(".file", has_text="test ·").get_by_role("button", name="Keep").click()
        expect(page.locator(".file", has_text="test ·")).to_contain_text("Stays since the file of decisions says so")
        page.reload()
        expect(page.locator("#step")).to_contain_text(f"Pair {step} of")
        go_to(page, "Works")
        page.click("#decisions summary")
        expect(page.locator("#decision-list")).to_contain_text("keep: 1 cut")
        assert kept() == before | {"1 cut"} and fits_the_screen(page)


def test_from_a_cluster_to_two_pieces_side_by_side_and_a_file_of_ones_own(browsers, name, screen, server):
    with opened(browsers(name), server.address, screen, "#view=clusters") as page:
        listen(page)
        row = page.locator(".cluster > .row").last
        row.click()
        expect(page.locator("#selection h3")).to_contain_text("Cluster")
        assert (
            can_be_seen(row)
            and row.locator(".typical").bounding_box()["width"] > 5
            and row.locator(".mix").is_visible()
        )
        leaf = page.locator(".row.leaf").last
        leaf.click()
        expect(page.locator("#selection h3")).to_have_text(leaf.locator(".label").inner_text())
        assert can_be_seen(leaf) and leaf.locator(".mix").is_visible() and fits_the_screen(page)

        search_for(page, "0 higher")
        expect(page.locator("#selection h3")).to_have_text("0 higher")
        (play := page.locator("#selection .play").first).click()
        page.wait_for_function("() => tones.length > 5")
        assert play.inner_text() == "■ Stop" and can_be_seen(page.locator("#stop"))
        page.get_by_role("button", name="Compare with…").click()
        search_for(page, "0 played")
        page.get_by_role("button", name="Compare with 0 higher", exact=True).first.click()
        expect(page.locator("#passages .about").first).to_contain_text("5 semitones lower")
        page.locator("#passages .play").first.click()
        expect(page.locator("#playing")).to_have_text("A: 0 higher, passage 1")
        assert page.locator('.play[aria-pressed="true"]').count() == 1 and fits_the_screen(page)
        page.click("#stop")
        expect(page.locator("#player")).to_be_hidden()

        page.go_back()
        expect(page.locator("#selection h3")).to_have_text("0 played")
        page.locator("#panel").evaluate("panel => panel.scrollTo(0, 60)")
        page.locator("#selection h4 button").click()
        expect(page.locator("#work h2")).to_contain_text("4 files")
        page.go_back()
        page.wait_for_function("() => document.querySelector('#selection h4 button') === document.activeElement")
        place = "() => [scrollY, ...['panel', 'outline'].map((id) => document.getElementById(id).scrollTop)]"
        page.evaluate("() => ['panel', 'outline'].forEach((id) => document.getElementById(id).scrollBy(0, 40))")
        page.wait_for_timeout(300)
        before = page.evaluate(place)
        page.reload()
        expect(page.locator("#selection h4 button")).to_be_focused()
        assert page.evaluate(place) == pytest.approx(before, abs=1) and (any(before) or screen["width"] > 1_000)

        page.evaluate(_DROP, ["<i>mine.mid", list(as_midi(transposed(cut(make.song(10), 0.1, 0.7), 2)))])
        expect(page.locator("#of-new-file .query")).to_contain_text("Copy")
        assert page.inner_text("#of-new-file h2") == "The nearest to <i>mine.mid"
        assert page.locator("#of-new-file .name").first.inner_text() == "10"
        expect(page.locator("#of-new-file .passage .detail")).to_have_count(2)
        for tab, part in (("Checks", "#heat"), ("The job", "#overview")):
            assert fits_the_screen(page)
            go_to(page, tab)
            expect(page.locator(part)).to_be_visible()


def test_a_saved_page_needs_no_server_and_names_the_command_that_plays(browsers, name, screen, finished):
    with opened(browsers(name), finished.parent / "out/result.html", screen) as page:
        search_for(page, "prelude c#")
        expect(page.locator("#selection code")).to_have_text("ncdtree serve result.h5")
        page.locator(".nearest .tools button").first.click()
        expect(page.locator("#pair code").first).to_contain_text(
            "compare -o pair.html -- result.h5 '-v Prélude in C♯' "
        )
        assert not page.locator(".play, .decision").count() and fits_the_screen(page)
