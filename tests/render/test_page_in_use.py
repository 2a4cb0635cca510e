"""A result's page in a user's hands: searching, coming back, the keyboard, and a phone."""

import dataclasses
from itertools import combinations, product

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.spatial.distance import pdist, squareform

from ncdtree.analysis.findings import findings_of
from ncdtree.questions.page import html_page
from ncdtree.result.record import Files
from tests.browsers import PHONE, fits_the_screen, go_to, opened, search_for, tab_to
from tests.render.browsing import families, written

ODD = ["Żółć & Søn #1?", "שיר ערש (2)", "交響曲第九番" * 8, "An_extremely_long_name_" * 6]


@pytest.fixture(scope="module")
def collection(awkward, tmp_path_factory):
    """A page of 300 items in 15 families, whose splits have any repeatability."""
    path, labels = tmp_path_factory.mktemp("page") / "r.html", [*ODD, *(f"item{k}!" for k in range(4, 300))]
    groups = [("Dvořák", "Chopin", "أم كلثوم")[k // 100] for k in range(300)]
    files = Files(
        [f"/music/box{k // 7}/{k}.mid" for k in range(300)], *[list(map(str, range(300)))] * 2, ["odd"] * 7 + [""] * 293
    )
    record = written(awkward, path, squareform(pdist(families(15, 20))), groups, labels=labels, files=files)
    tree = dataclasses.replace(record.tree, repeatability=np.random.default_rng(0).random(597))
    record = dataclasses.replace(
        record, tree=tree, warnings=[f"/music/box0/{k % 7}.mid: bar {k} is odd" for k in range(120)]
    )
    path.write_text(html_page(record, "music"))
    return path, record


def listed(page):
    return page.locator("#matches li button").all_text_contents()


def state(page):
    opened_rows = page.locator('.row[aria-expanded="true"] .number').all_text_contents()
    return page.input_value("#find"), page.locator("#selection h3").all_text_contents(), opened_rows


def test_search_goes_by_label_group_and_path_and_lists_every_match(browser, collection):
    path, record = collection
    with opened(browser, path) as page:
        for text, labels in (
            ("ZOLC & son", ODD[:1]),
            ("ערש", ODD[1:2]),
            ("long name", ODD[3:]),
            ("BOX9/", record.labels[63:70]),
        ):
            search_for(page, text)
            assert sorted(listed(page)) == labels and page.inner_text("#found").startswith(f"{len(labels)} found")
        assert "box9/63.mid" in page.inner_text("#matches")
        search_for(page, "group: chopin")
        assert len(listed(page)) == 100
        search_for(page, "dvorak")
        assert sorted(listed(page)) == sorted(record.labels[:100])
        search_for(page, "item")
        assert len(listed(page)) == 100
        page.click("#matches .more")
        assert sorted(listed(page)) == sorted(record.labels[4:])
        page.locator("#matches button", has_text="item299!").click()
        expect(page.locator(".chosen .label")).to_be_in_viewport()
        search_for(page, "<nothing>")
        assert page.inner_text("#matches") == "No label, group or path matches “<nothing>”."


@pytest.mark.slow
def test_back_forward_a_reload_and_a_link_bring_back_what_was_there(browser, collection):
    path, record = collection
    with opened(browser, path) as page:
        states = [state(page)]
        for act in (
            lambda: page.click('.cluster[data-cluster="9"] > .row'),
            lambda: search_for(page, "zolc & son #1?"),
            lambda: page.locator("#selection .name").last.click(),
            lambda: page.click(".cluster:has(.chosen) > .row"),
        ):
            act()
            states.append(state(page))
        assert states[2][1] == ODD[:1] and str(findings_of(record).cluster[0]) in states[2][2]
        assert all(before != after for before, after in combinations(states, 2))
        link = page.url
        page.reload()
        page.wait_for_selector("#selection h3")
        assert state(page) == states[-1]
        for move, expected in ((page.go_back, states[-2::-1]), (page.go_forward, states[1:])):
            for each in expected:
                move()
                page.wait_for_timeout(50)
                assert state(page) == each
    with opened(browser, path, address=link[link.index("#") :]) as page:
        assert state(page) == states[-1]
    for address, label in (("#item=item250!", "item250!"), ("#view=whole&item=item77!", "item77!")):
        with opened(browser, path, address=address) as page:
            expect(page.locator(".leaf.chosen:visible")).to_be_in_viewport()
            assert page.inner_text("#selection h3") == label
    with opened(browser, path, address="#view=odd&open=999,x&item=gone%") as page:
        assert "No item is labelled “gone%”" in page.inner_text("#selection")


def test_the_keyboard_alone_does_all_that_clicks_do(browser, collection):
    path, record = collection
    with opened(browser, path) as page:
        keys = page.keyboard
        tab_to(page, "#find")
        keys.type("item12")
        for key in ("ArrowDown", "ArrowDown", "Enter"):
            keys.press(key)
        item = record.labels.index(page.inner_text("#selection h3"))
        assert record.labels[item] == listed(page)[1]

        tab_to(page, "#selection .name")
        keys.press("Enter")
        assert page.inner_text("#selection h3") == record.labels[np.argsort(record.matrix[item])[1]]
        expect(page.locator(".chosen .label")).to_be_in_viewport()
        keys.press("Escape")
        expect(page.locator(".row.chosen")).to_be_focused()
        for key in ("ArrowLeft", "ArrowLeft"):
            keys.press(key)
        assert state(page)[2] == []
        for key in ("End", "ArrowRight", "ArrowRight"):
            keys.press(key)
        expect(page.locator("#selection h3", has_text="Cluster")).to_be_focused()
        for key in ("Escape", "Tab"):
            keys.press(key)
        assert page.evaluate("document.activeElement.closest('#panel') !== null")
        for key in ("Escape", "ArrowDown", "ArrowRight"):
            keys.press(key)
        assert page.inner_text("#selection h3") == page.locator(".leaf:visible .label").first.inner_text()
        expect(page.locator("#selection h3")).to_be_focused()

        tab_to(page, "#show-whole", "Shift+Tab")
        keys.press("Space")
        tab_to(page, "#tree")
        before, views = page.inner_text("#selection h3"), set()
        for key in ("ArrowRight", "+", "Shift+ArrowUp", "0"):
            keys.press(key)
            views.add(page.get_attribute("#tree", "viewBox"))
        assert len(views) == 4 and before != page.inner_text("#selection h3") == page.text_content("#tree .chosen text")

        tab_to(page, "#legend button")
        keys.press("Enter")
        assert page.input_value("#find") == "group: Chopin" and sorted(listed(page)) == sorted(record.labels[100:200])
        tab_to(page, "#tabs button:nth-last-child(2)", "Shift+Tab")
        keys.press("Enter")
        tab_to(page, "#heat")
        for key in ("ArrowDown", "Shift+ArrowDown"):
            keys.press(key)
        row = page.inner_text("#cell").partition(" (")[0]
        keys.press("Enter")
        assert page.inner_text("#selection h3") == row
        keys.press("/")
        expect(page.locator("#find")).to_be_focused()


def test_names_in_lists_lead_to_their_items(browser, collection):
    path, record = collection
    with opened(browser, path) as page:
        go_to(page, "The job")
        assert page.locator("#warning-list li").count() == 1
        page.click("#warnings summary")
        page.click("#warnings .more")
        assert page.locator("#warnings details li").count() == 120
        page.locator("#warnings details li button").nth(5).click()
        assert page.inner_text("#selection h3") == "item5!"
        page.go_back()
        expect(page.locator("#warnings details li button").nth(5)).to_be_focused()
        expect(page.locator("#warnings details li button").nth(5)).to_be_in_viewport()
        page.go_forward()
        page.locator("#selection .home button").last.click()
        page.locator("#selection .home button").last.click()
        found = findings_of(record)
        assert (
            page.inner_text("#selection h3")
            == record.labels[np.argmax(found.typical & (found.cluster == found.cluster[5]))]
        )


def test_the_panel_is_of_one_thing_though_two_clusters_are_open(browser, collection):
    with opened(browser, collection[0]) as page:
        page.click('.cluster[data-cluster="1"] > .row')
        page.locator(".leaf").first.click()
        page.click('.cluster[data-cluster="2"] > .row')
        assert page.locator("#selection h3").all_inner_texts() == ["Cluster 2"] and not page.locator(".nearest").count()
        page.locator('.cluster[data-cluster="1"] .leaf').first.click()
        assert "in cluster 1" in page.inner_text("#selection") and "Cluster 2" not in page.inner_text("#selection")


def test_fingers_drag_the_whole_tree_up_and_pinch_it(browser, collection):
    with opened(browser, collection[0], PHONE, "#view=whole", has_touch=True) as page:
        touches = page.context.new_cdp_session(page)
        box = page.locator("#tree").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

        def view_after(*steps):
            for kind, step in zip(["touchStart", *["touchMove"] * len(steps)], steps, strict=False):
                points = [{"x": x + right, "y": y + down, "id": k} for k, (right, down) in enumerate(step)]
                touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
            return [float(number) for number in page.get_attribute("#tree", "viewBox").split()]

        _, top, width, height = view_after([(0, 0)])
        assert view_after(*([(0, -down)] for down in (0, 50, 100)))[1] == pytest.approx(
            top + 100 * height / box["height"], rel=0.03
        )
        assert view_after(*([(-apart, 0), (apart, 0)] for apart in (30, 60, 90)))[2] == pytest.approx(
            width / 3, rel=0.03
        )
        assert page.evaluate("scrollY") == 0


@pytest.mark.slow
def test_nothing_runs_off_a_phone_and_a_neighbour_comes_into_sight(browser, collection, awkward):
    with opened(browser, collection[0], PHONE) as page:
        for view, label in product(("clusters", "whole"), ODD):
            page.click(f"#show-{view}")
            search_for(page, label[:12])
            page.keyboard.press("Enter")
            assert page.inner_text("#selection h3") == label and fits_the_screen(page)
            page.locator("#selection .name").first.click()
            expect(page.locator(".leaf.chosen:visible")).to_be_in_viewport()
            expect(page.locator("#selection h3")).to_be_in_viewport()
        page.click("#show-clusters")
        assert page.locator(".row.chosen").bounding_box()["width"] > 250 and page.is_visible(".row.chosen .mix")
    with opened(browser, awkward[0].with_suffix(".html"), PHONE) as page:
        assert fits_the_screen(page) and page.locator(".cluster:visible").count() == awkward[1].findings.cluster.max()


_BOXES = "all => all.map(each => each.getBBox()).map(({x, y, width, height}) => [x, y, x + width, y + height])"


def test_each_strength_looks_different_and_numbers_cover_nothing(browser, collection):
    path, _ = collection
    with opened(browser, path) as page:
        assert page.inner_text("#strengths h3") == "Repeatability of the branches"
        style = (
            "line => [parseFloat(getComputedStyle(line).strokeWidth), getComputedStyle(line).strokeDasharray != 'none']"
        )
        kinds = ("firm", "fair", "weak", "plain")
        widths, dashed = zip(*(page.eval_on_selector(f".gutter .{kind}", style) for kind in kinds), strict=True)
        assert (np.diff(widths) <= -0.5).all() and dashed == (False, False, True, False)
        page.click("#show-whole")
        page.check("#numbers")
        page.keyboard.press("/")
        search_for(page, "item77!")
        boxes = np.array(page.locator("#tree .support:visible").evaluate_all(_BOXES))
        rim = np.hypot(*map(float, page.get_attribute("#tree .leaf", "transform")[10:-1].split()))
        corners = np.maximum(np.abs(boxes[:, :2]), np.abs(boxes[:, 2:]))
        assert len(boxes) > 200 and np.hypot(*corners.T).max() < rim  # where the labels begin
        assert not any((a[:2] < b[2:] - 0.1).all() and (b[:2] < a[2:] - 0.1).all() for a, b in combinations(boxes, 2))
