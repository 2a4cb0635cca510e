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
from ncdtree.render.marks import NEUTRAL
from tests import make
from tests.browsers import can_be_seen, go_to, opened, search_for
from tests.render.browsing import families, written
from tests.running import run_here


def view(page):
    return [float(number) for number in page.get_attribute("#tree", "viewBox").split()]


def test_zoom_find_and_click(browser, awkward):
    path, record = awkward
    with opened(browser, path.with_suffix(".html")) as page:
        assert page.locator("#tree .leaf text").all_text_contents() == record.labels
        assert page.locator("#keys div").all_text_contents() == sorted(set(record.groups))
        assert page.locator("#tree .support").count() == len(record.labels) - 3
        assert page.inner_text("#lead").startswith("12 items of 3 groups, in ") and page.is_hidden("#overview")

        page.locator('.leaf[data-item="4"] path').click()
        assert page.inner_text("#selection h3") == "<b>"
        nearest = np.argsort(record.matrix[4], kind="stable")[1:5]
        assert page.locator("#selection .name").all_text_contents() == [record.labels[k] for k in nearest]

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

        go_to(page, "The job")
        assert f"{record.tree.score:.7f}" in page.inner_text("#overview") and "bzip2" in page.inner_text("#config")
        assert page.locator("#progress circle").count() and page.locator("#ranks rect title").count() == 3

        go_to(page, "Checks")
        page.hover("#heat", position={"x": 200, "y": 500})
        names, _, value = page.inner_text("#cell").rpartition(": ")
        described = [f"{label} ({group})" for label, group in zip(record.labels, record.groups, strict=True)]
        pair = tuple(map(described.index, names.split(" and ")))
        assert float(value.partition(",")[0]) == pytest.approx(record.matrix[pair], abs=1e-3)


def test_support_stability_and_lengths(browser, supported, tmp_path, cli):
    path, record = supported
    cli("report", path, "-o", tmp_path / "r.html", "--lengths", "--root", "<b>")
    with opened(browser, tmp_path / "r.html") as page:
        shown = sorted(page.locator("#tree .support").all_text_contents())
        assert shown == sorted(f"{value:.2f}" for value in record.tree.support.splits[len(record.labels) - 1 : -1])
        assert "10 replicates" in page.inner_text("#legend") and "branch length" in page.inner_text("#drawing")
        assert page.locator("#tree .leader").count() == len(record.labels)
        page.click("#show-clusters")
        stability = page.inner_text('.cluster[data-cluster="1"] .stability')
        assert float(stability.split()[1]) == pytest.approx(record.findings.stability[0], abs=0.006)
        assert "Stability is how much" in page.inner_text("#legend")


def test_an_unfinished_result(browser, tmp_path, cli):
    cli("report", Path(__file__).parents[1] / "fixtures/format1-distances.h5", "-o", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert "no tree yet" in page.inner_text("body") and "not yet finished" in page.inner_text("#lead")
        go_to(page, "The job")
        assert "pairs done" in page.inner_text("#overview")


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
        page.click("#lead >> text=1 warning")
        assert (page.inner_text("h1"), page.inner_text("#warnings li")) == ("<title>", "<b>!")
        page.go_back()
        expect(page.locator("#outline")).to_be_visible()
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


@pytest.mark.slow
def test_many_groups_are_named_in_words_and_listed_in_parts(browser, awkward, tmp_path):
    record = written(
        awkward, tmp_path / "r.html", squareform(pdist(families(45, 10))), [f"g{k % 449}" for k in range(450)]
    )
    with opened(browser, tmp_path / "r.html") as page:
        shown = [page.locator("#keys div").count()]
        while page.locator("#keys .more").count():
            page.click("#keys .more")
            shown.append(page.locator("#keys div").count())
        assert shown == [22, 122, 449]
        marks = page.locator("#keys path").evaluate_all(
            "all => all.map(e => e.getAttribute('fill') + e.getAttribute('d'))"
        )
        assert sorted(Counter(marks).values()) == [1] * 66 + [449 - 66] and NEUTRAL in marks[-1]
        search_for(page, "item77!")
        assert page.inner_text(".row.chosen .mix") == "g77"
        nearest = np.argsort(record.matrix[77])[1:11]
        assert [text.split()[0] for text in page.locator(".nearest .hint").all_inner_texts()] == [
            f"g{k}" for k in nearest
        ]
        page.click("#show-whole")
        assert page.text_content("#tree .chosen text") == "item77! (g77)"


def test_distances_have_words_and_long_names_stay_apart(browser, awkward, tmp_path):
    matrix = squareform(pdist(families(4, 6))) / 30
    matrix[0, 1] = matrix[1, 0] = 5.551e-17
    labels = [f"{'Symphony in D minor, ' * 2}no. {k}{', arranged for piano' * 2}" for k in range(24)]
    written(awkward, tmp_path / "r.html", matrix, [""] * 24, labels=labels)
    with opened(browser, tmp_path / "r.html") as page:
        drawn = page.locator("#tree .leaf text").all_text_contents()
        assert all(f"no. {k}," in text and len(text) < 60 for k, text in enumerate(drawn))
        page.locator('.leaf[data-item="0"] path').click()
        words = page.locator(".nearest .hint").all_inner_texts()
        assert words[0] == "0.000, very near" and words[-1].endswith("middling")
        assert "the nearest 1 in 100 are “very near”" in page.inner_text("#selection")


@pytest.mark.slow
def test_a_sparse_result_opens_level_by_level(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("ncdtree.distance.neighbours.given.LANDMARKS", 800)
    job = make.job(tmp_path, squareform(pdist(families(70, 12))), distance={"neighbours": 10})
    record = run_here(job, "search.max_rounds=1")
    top, main = (level.cluster for level in record.findings.levels)
    with opened(browser, tmp_path / "out/result.html") as page:
        assert page.locator(".cluster:visible").count() == 20 and "level 1 of 2" in page.inner_text("#shown")
        page.focus('.cluster[data-cluster="1:1"] > .row')
        page.keyboard.press("Enter")
        inner = page.locator('.cluster[data-cluster^="2:"] > .row')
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
        assert page.locator("#selection .name").all_text_contents() == nearest
        page.click("#selection .home >> text=1:20")
        assert page.inner_text("#selection h3") == "Cluster 1:20" and page.inner_text(".chosen .number") == "1:20"
        for number in range(1, main.max() + 1, 7):
            page.fill("#find", f"cluster {number}")
            page.keyboard.press("Enter")
            assert f"{np.count_nonzero(main == number)} items" in page.inner_text("#selection .home")
            assert f"2:{number}" in page.inner_text("#selection") and can_be_seen(page.locator(".row.chosen"))
        go_to(page, "Checks")
        assert "A sample of 800 items" in page.inner_text("#cell")


def test_a_graph_too_large_to_draw_whole_has_its_clusters_and_no_heat_map(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("ncdtree.questions.page.collection.MAX_ITEMS", 100)
    (tmp_path / "pairs.tsv").write_text("".join(f"p{k}\tp{k // 8 * 8 + (k + 1) % 8}\t0.5\n" for k in range(160)))
    run_here(make.job(tmp_path, {"matrix": "pairs.tsv"}, distance={"neighbours": 3}))
    with opened(browser, tmp_path / "out/result.html") as page:
        assert page.is_hidden("#switch")
        search_for(page, "p159")
        assert page.inner_text("#selection h3") == "p159" == page.inner_text(".chosen .label")
        go_to(page, "Checks")
        assert "no matrix to draw" in page.inner_text("body")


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
        go_to(page, "Checks")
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
        go_to(page, "Checks")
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
        search_for(page, "1 cut")
        page.keyboard.press("Enter")
        assert page.inner_text(".advice").startswith("May go since <b>&amp; holds its music")
        assert page.inner_text("#selection code") == "ncdtree serve result.h5" and not page.locator(".play").count()
        page.click("#selection h4 button")
        expect(page.locator("#files > li > button")).to_have_text(["<b>&amp;", "1 cut"])
        assert [text[0] for text in page.locator("#work-list .hint").all_text_contents()] == ["4", "2", "2"]
        link = page.url

        dark = page.locator("#pairs .strip").evaluate_all(
            "all => all.map(s => [...s.children].map(i => parseFloat(i.style.height)))"
        )
        shares = [int(text[:-1]) for text in page.locator("#pairs .share").all_inner_texts()]
        assert np.mean(dark, axis=1) == pytest.approx(shares, abs=0.6) and shares[0] > 90 > 40 > shares[1]
        assert 4 <= np.count_nonzero(dark[1]) <= 6 and "excerpt · distance 0." in page.inner_text("#pairs .kind")
        page.click("#pairs .entry")
        assert (
            page.locator("#pair code").first.inner_text() == "ncdtree compare result.h5 '1 cut' '<b>&amp;' -o pair.html"
        )

        go_to(page, "Works")
        search_for(page, "4 play", "#among")
        assert page.locator("#work-list .entry").count() == 1 == int(page.inner_text("#listed")[0])
        page.fill("#among", "")
        page.select_option("#list", "apart")
        assert sorted(page.locator("#work-list .name").all_inner_texts()) == [
            "2 (train)",
            "3 (train)",
            *["medley (test)"] * 2,
        ]
    with opened(browser, tmp_path / "out/result.html", address=link[link.index("#") :]) as page:
        expect(page.locator("#files > li > button")).to_have_text(["<b>&amp;", "1 cut"])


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
        names = page.locator("#outline > .cluster").evaluate_all("all => all.map(each => each.dataset.cluster)")
        shown = [int(name.rpartition(":")[2]) for name in names]
        assert sorted(shown) == np.unique(top).tolist() and 1 not in shown
        search_for(page, record.labels[-1])
        expect(page.locator("#outline > .cluster").nth(shown.index(top[-1]))).to_contain_text(record.labels[-1])
        go_to(page, "The job")
        assert "of the old items keep their cluster" in page.inner_text("#overview")
