"""The page, driven in headless Chromium."""

import dataclasses
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import pdist, squareform

from ncdtree.analysis.findings import cut_into, findings_of
from ncdtree.questions.page import html_page
from tests import make
from tests.render.browsing import families, opened, search_for, written
from tests.running import run_here


def view(page):
    return [float(number) for number in page.get_attribute("#tree", "viewBox").split()]


def test_zoom_find_and_click(browser, awkward):
    path, record = awkward
    with opened(browser, path.with_suffix(".html")) as page:
        assert page.locator("#tree .leaf text").all_text_contents() == record.labels
        assert page.locator("#legend div").all_text_contents()[:3] == sorted(set(record.groups))
        assert page.locator("#tree .support").count() == len(record.labels) - 3
        assert f"{record.tree.score:.7f}" in page.inner_text("#overview") and "bzip2" in page.inner_text("#config")
        assert page.locator("#progress circle").count() and page.locator("#ranks rect title").count() == 3

        page.locator('.leaf[data-item="4"] path').click()
        assert page.inner_text("#selection h3") == "<b>"
        nearest = np.argsort(record.matrix[4], kind="stable")[1:5]
        assert page.locator("#selection button").all_text_contents() == [record.labels[k] for k in nearest]

        search_for(page, "DVORAK")
        assert page.locator(".match text").all_text_contents() == ["Dvořák"] == [page.inner_text("#selection h3")]

        whole = view(page)
        page.click("#zoom-in")
        closer = view(page)
        page.hover("#tree")
        page.mouse.wheel(0, -100)
        page.wait_for_timeout(200)
        assert view(page)[2] < closer[2] < whole[2]
        before = view(page)
        page.mouse.down()
        page.mouse.move(100, 600, steps=3)
        page.mouse.up()
        assert view(page)[0] > before[0]
        page.click("#zoom-fit")
        assert view(page) == whole

        page.hover("#heat", position={"x": 200, "y": 500})
        names, _, value = page.inner_text("#cell").rpartition(": ")
        assert float(value) == pytest.approx(
            record.matrix[tuple(map(record.labels.index, names.split(" and ")))], abs=1e-3
        )


def test_support_stability_and_lengths(browser, supported, tmp_path, cli):
    path, record = supported
    cli("report", path, "-o", tmp_path / "r.html", "--lengths", "--root", "<b>")
    with opened(browser, tmp_path / "r.html") as page:
        shown = sorted(page.locator("#tree .support").all_text_contents())
        assert shown == sorted(f"{value:.2f}" for value in record.tree.support.splits[len(record.labels) - 1 : -1])
        assert "10 replicates" in page.inner_text("#legend") and "branch length" in page.inner_text("#legend")
        assert page.locator("#tree .leader").count() == len(record.labels)
        page.click("#show-clusters")
        stability = page.inner_text('.cluster[data-cluster="1"] .stability')
        assert float(stability) == pytest.approx(record.findings.stability[0], abs=0.006)


def test_an_unfinished_result(browser, tmp_path, cli):
    cli("report", Path(__file__).parents[1] / "fixtures/format1-distances.h5", "-o", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert "no tree yet" in page.inner_text("body") and "pairs done" in page.inner_text("#overview")


@pytest.mark.slow
def test_2000_items_open_on_their_clusters(browser, awkward, tmp_path):
    matrix, groups = squareform(pdist(families(50, 40))), [f"<g{k // 30}>" for k in range(2_000)]
    record = written(awkward, tmp_path / "r.html", matrix, groups, warnings=["<b>!"])
    assert [level.cluster.max() for level in findings_of(record).levels] == [20, 50]
    cut_into(record, 50)  # which makes them one level
    found = findings_of(record)
    (tmp_path / "r.html").write_text(html_page(record, "<title>"))
    assert (tmp_path / "r.html").stat().st_size < 3e6
    with opened(browser, tmp_path / "r.html") as page:
        assert (page.inner_text("h1"), page.inner_text("#warnings li")) == ("<title>", "<b>!")
        assert page.locator(".cluster:visible").count() == 40 and not page.locator(".leaf").count()
        page.check("#all-clusters")
        assert page.locator(".cluster:visible").count() == found.cluster.max() > 40

        members, first = np.flatnonzero(found.cluster == 1), page.locator('.cluster[data-cluster="1"]')
        assert first.locator(".size").inner_text() == str(len(members))
        assert first.locator(".typical").inner_text() == f"item{members[found.typical[members]][0]}!"
        group, count = Counter(groups[item] for item in members).most_common(1)[0]
        assert first.locator(".mix").inner_text().startswith(f"{group} ({count})")
        first.locator(".row").click()
        labels = page.locator(".leaf:visible .label")
        assert sorted(labels.all_text_contents()) == sorted(f"item{item}!" for item in members)
        assert labels.first.bounding_box()["height"] >= 12
        first.locator(".row").first.click()
        assert not labels.count()

        search_for(page, "item1234!")
        assert page.inner_text("#selection h3") == "item1234!"
        expect(page.locator(".match .label")).to_be_in_viewport()
        page.click("#show-whole")
        assert page.locator(".match text").is_visible() and view(page)[2] < 100


def test_a_long_list_is_shown_in_parts(browser, awkward, tmp_path):
    written(awkward, tmp_path / "r.html", squareform(pdist(families(45, 10))), [f"g{k % 449}" for k in range(450)])
    with opened(browser, tmp_path / "r.html") as page:
        shown = []
        for _ in range(2):
            shown.append(page.locator("#legend div[title]").count())
            page.click("#legend .more")
        assert [*shown, page.locator("#legend div[title]").count()] == [100, 400, 449]
        assert not page.locator("#legend .more").count()


def test_a_sparse_result_opens_level_by_level(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("ncdtree.distance.neighbours.given.LANDMARKS", 800)
    job = make.job(tmp_path, squareform(pdist(families(70, 12))), distance={"neighbours": 10})
    record = run_here(job, "search.max_rounds=1")
    top, main = (level.cluster for level in record.findings.levels)
    with opened(browser, tmp_path / "out/result.html") as page:
        assert page.locator(".cluster:visible").count() == 20 and "level 1 of 2" in page.inner_text("#shown")
        assert "A sample of 800 items" in page.inner_text("#cell")
        page.focus('.cluster[data-level="1"][data-cluster="1"] > .row')
        page.keyboard.press("Enter")
        inner = page.locator('.cluster[data-level="2"] > .row')
        assert set(inner.locator(".number").all_text_contents()) == {f"2:{number}" for number in main[top == 1]}
        assert not page.locator(".leaf").count()
        number = int(inner.first.locator(".number").inner_text()[2:])
        inner.first.click()
        assert set(page.locator(".leaf:visible .label").all_text_contents()) == {
            record.labels[item] for item in np.flatnonzero(main == number)
        }

        item = int(np.flatnonzero(top[99:] == 20)[0]) + 99
        search_for(page, record.labels[item])
        expect(page.locator(".chosen .label")).to_be_in_viewport()
        assert f"cluster 1:20 › 2:{main[item]}" in page.inner_text("#selection")
        nearest = [record.labels[other] for other in record.distances.lists.item[item]]
        assert page.locator("#selection button").all_text_contents() == nearest


def test_a_graph_too_large_to_draw_whole_has_its_clusters_and_no_heat_map(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("ncdtree.questions.page.MAX_ITEMS", 100)
    (tmp_path / "pairs.tsv").write_text("".join(f"p{k}\tp{k // 8 * 8 + (k + 1) % 8}\t0.5\n" for k in range(160)))
    run_here(make.job(tmp_path, {"matrix": "pairs.tsv"}, distance={"neighbours": 3}))
    with opened(browser, tmp_path / "out/result.html") as page:
        assert page.is_hidden("#switch") and "no matrix to draw" in page.inner_text("body")
        search_for(page, "p159")
        assert page.inner_text("#selection h3") == "p159" == page.inner_text(".chosen .label")


def test_the_search_box_takes_every_key(browser, awkward, tmp_path):
    written(awkward, tmp_path / "r.html", squareform(pdist(families(4, 6))), [""] * 24)
    with opened(browser, tmp_path / "r.html") as page:
        search_for(page, "item2")
        assert page.input_value("#find") == "item2" and page.inner_text("#found").startswith("5 found")
        visited = []
        for _ in range(6):
            page.keyboard.press("Enter")
            visited.append(page.inner_text("#selection h3"))
        assert sorted(visited[:5]) == ["item2!", "item20!", "item21!", "item22!", "item23!"]
        assert visited[5] == visited[0]

        page.keyboard.press("ArrowLeft")
        page.keyboard.type("1")
        assert page.input_value("#find") == "item12" and page.inner_text("#selection h3") == "item12!"
        page.keyboard.type("x")
        page.keyboard.press("Enter")
        assert page.inner_text("#found") == "0 found" and page.inner_text("#selection h3") == "item12!"
        page.keyboard.press("Backspace")
        assert page.inner_text("#found") == "1 found"
        page.keyboard.press("Tab")
        expect(page.locator("#find")).not_to_be_focused()


def test_without_groups_clusters_have_colours_and_odd_items_are_listed(browser, awkward, tmp_path):
    points = families(4, 10)
    points[7], points[25] = points[3] + 0.01, points[25] + 9
    found = findings_of(written(awkward, tmp_path / "r.html", squareform(pdist(points)), [""] * 40))
    with opened(browser, tmp_path / "r.html") as page:
        colours = page.eval_on_selector_all("#tree .leaf path", "all => all.map(mark => mark.getAttribute('fill'))")
        assert len(set(zip(colours, found.cluster, strict=True))) == len(set(colours)) == found.cluster.max() >= 4
        assert page.locator("#duplicates li").all_inner_texts() == ["item3! ≈ item7!"]
        assert page.locator("#outliers li").all_inner_texts() == ["item25!"]
        page.click("#outliers button")
        assert page.inner_text("#selection h3") == "item25!"


def test_a_small_tree_fills_its_frame_and_long_groups_stay_in_theirs(browser, awkward, tmp_path):
    groups = [f"{k // 6}" + ("x" * 200 if k < 12 else " and so on" * 20) for k in range(24)]
    written(awkward, tmp_path / "r.html", squareform(pdist(families(4, 6))), groups)
    with opened(browser, tmp_path / "r.html") as page:
        frame, leaves = page.locator("#tree").bounding_box(), page.locator("#tree > g").last.bounding_box()
        assert 0.9 < max(leaves[side] / frame[side] for side in ("width", "height")) <= 1
        for drawing in ("whole", "clusters"):
            page.click(f"#show-{drawing}")
            assert page.evaluate("document.documentElement.scrollWidth") <= 1_280
            assert page.eval_on_selector("#legend", "legend => legend.scrollWidth <= legend.clientWidth")


def test_the_confusion_matrix_and_the_misattributed(browser, awkward, tmp_path):
    record = awkward[1]
    wrong = dataclasses.replace(record, groups=[record.groups[-1], *record.groups[1:]], findings=None)
    (tmp_path / "p.html").write_text(html_page(wrong, "wrong"))
    with opened(browser, tmp_path / "p.html") as page:
        assert page.locator("#confusion th:first-child").all_text_contents() == ["1 $a$", "2 <i>", "3 _c"]
        assert sum(int(cell or 0) for cell in page.locator("#confusion td").all_text_contents()) == 12
        assert "always naming the largest group gives 0.417" in page.inner_text("#told-apart")
        page.locator("#misattributed button", has_text=record.labels[0]).click()
        expect(page.locator("#selection h3")).to_contain_text(record.labels[0])


def test_works_are_listed_and_open_on_what_their_pairs_share(browser, tmp_path):
    folder = make.with_versions(tmp_path / "music")
    (folder / "train/1.mid").rename(folder / "train/<b>&amp;.mid")
    run_here(make.job(tmp_path, {"paths": "music", "encoding": "versions"}))
    with opened(browser, tmp_path / "out/result.html") as page:
        works = page.locator("#works ol details")
        assert [text[0] for text in works.locator("summary").all_text_contents()] == ["4", "2", "2"]
        expect(works.first.locator(".kind")).to_have_text(["same bytes", *["same notes"] * 2, *["version"] * 3])
        assert not page.locator("#duplicates").count() and "up to 4" in page.inner_text("#overview")

        cut = works.filter(has_text="keep <b>&amp;")
        cut.locator("summary").focus()
        page.keyboard.press("Enter")
        expect(cut.locator(".pairs .link")).to_have_text(["1 cut", "<b>&amp;"])
        shared = [strip.locator(".shared").count() for strip in cut.locator(".strip").all()]
        assert shared[0] >= 14 and 4 <= shared[1] <= 6 and int(cut.locator(".share").first.inner_text()[:-1]) > 90
        cut.locator(".pairs .link").last.click()
        assert page.inner_text("#selection h3") == "<b>&amp;"

        page.click("#across summary")
        assert sorted(page.locator("#across .link").all_inner_texts()) == ["2", "3", "medley", "medley"]


@pytest.mark.slow
def test_after_an_update_the_clusters_keep_their_numbers_on_the_page(browser, tmp_path):
    make.collection(tmp_path / "music", each=60, length=40, step=0)
    job = make.job(tmp_path, {"paths": "music", "encoding": "style"}, distance={"neighbours": 10})
    before = run_here(job)
    for item in np.flatnonzero(before.findings.levels[0].cluster == 1):
        Path(before.files.path[item]).unlink()
    record = run_here(job, update=True, allow_removal=True)
    top = record.findings.levels[0].cluster
    with opened(browser, tmp_path / "out/result.html") as page:
        if page.locator("#tree").is_visible():
            page.get_by_role("button", name="Clusters").click()
        shown = page.locator('.cluster[data-level="1"]:visible').evaluate_all("all => all.map(e => +e.dataset.cluster)")
        assert sorted(shown) == np.unique(top).tolist() and 1 not in shown
        search_for(page, record.labels[-1])
        expect(page.locator(f'.cluster[data-level="1"][data-cluster="{top[-1]}"] .items')).to_contain_text(
            record.labels[-1]
        )
        assert "of the old items keep their cluster" in page.inner_text("#overview")
