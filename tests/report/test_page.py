"""The page, driven in headless Chromium."""

import contextlib
import dataclasses
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from ncdtree.report.page import html_page
from ncdtree.store.read import read_record
from ncdtree.tree.topology import random_tree
from tests import make
from tests.running import tool


@pytest.fixture(scope="module")
def browser():
    path = tool("chromium")
    with sync_playwright() as driver, contextlib.closing(driver.chromium.launch(executable_path=path)) as chromium:
        yield chromium


@contextlib.contextmanager
def opened(browser, path):
    """Open a page, and on leaving check that it neither complained nor asked for anything."""
    page, troubles = browser.new_page(viewport={"width": 1_280, "height": 1_100}), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("request", lambda request: request.url == path.as_uri() or troubles.append(request.url))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert troubles == []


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

        page.fill("#find", "DVORAK")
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


def test_an_unfinished_result(browser, tmp_path, cli):
    cli("report", Path(__file__).parents[1] / "fixtures/format1-distances.h5", "-o", tmp_path / "r.html")
    with opened(browser, tmp_path / "r.html") as page:
        assert "no tree yet" in page.inner_text("body") and "pairs done" in page.inner_text("#overview")


def test_2000_items(browser, awkward, tmp_path):
    n, small = 2_000, read_record(awkward[0])
    tree = dataclasses.replace(
        small.tree, joins=random_tree(n, np.random.default_rng(0)), repeatability=np.ones(2 * n - 3)
    )
    labels, groups = [f"item{k}!" for k in range(n)], [f"g{k % 9}" for k in range(n)]
    record = dataclasses.replace(
        small,
        labels=labels,
        groups=groups,
        matrix=make.point_matrix(n, 0),
        tree=tree,
        views={},
        findings=None,
        files=None,
        warnings=["<b>!"],
    )
    (tmp_path / "r.html").write_text(html_page(record, "<large>"))
    assert (tmp_path / "r.html").stat().st_size < 3e6
    with opened(browser, tmp_path / "r.html") as page:
        assert (page.inner_text("h1"), page.inner_text("#warnings li")) == ("<large>", "<b>!")
        page.fill("#find", "item1234!")
        assert page.inner_text("#selection h3") == "item1234!" and page.locator(".match text").is_visible()
        assert view(page)[2] < 100
