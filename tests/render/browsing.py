"""What the tests in a browser share."""

import contextlib
import dataclasses

import numpy as np

from ncdtree.questions.page import html_page
from ncdtree.result.dense import DenseDistances
from ncdtree.store.read import read_record
from trials.peers import agglomerated

PHONE = {"width": 390, "height": 844}
# The elements that stick out of the screen, other than inside something that scrolls or clips by itself.
_OUTSIDE = """() => [...document.querySelectorAll("body *")].filter((element) => {
  if (element.closest("svg *, .scrolls *, pre *") || !element.checkVisibility()) return false;
  const { left, right } = element.getBoundingClientRect();
  return left < -1 || right > innerWidth + 1;
}).map((element) => element.outerHTML.slice(0, 80))"""


def fits_the_screen(page):
    assert page.evaluate(_OUTSIDE) == []
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def tab_to(page, selector, keys="Tab"):
    """Press a key until the focus is on such an element, and check that the focus can be seen all the way."""
    for _ in range(300):
        page.keyboard.press(keys)
        assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    raise AssertionError(f"{keys} does not reach {selector}")


@contextlib.contextmanager
def opened(browser, path, screen=None, address=""):
    """Open a page, and on leaving check that it neither complained nor asked for anything."""
    page, troubles = browser.new_page(viewport=screen or {"width": 1_280, "height": 1_100}), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("request", lambda request: request.url.partition("#")[0] == path.as_uri() or troubles.append(request.url))
    page.goto(path.as_uri() + address)
    yield page
    page.close()
    assert troubles == []


def search_for(page, text):
    """Click the search box, and type over what is in it."""
    page.click("#find")
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(text)


def written(awkward, path, matrix, groups, **changes):
    """Write the page of a matrix and its tree, and return their record."""
    n, small = len(matrix), read_record(awkward[0])
    tree = dataclasses.replace(small.tree, joins=agglomerated(matrix, "average"), repeatability=np.ones(2 * n - 3))
    changes = {"labels": [f"item{k}!" for k in range(n)], "views": {}, "findings": None, "files": None} | changes
    changes = {"named_traits": None, "items": None, "found_works": None, "evidence": None} | changes
    record = dataclasses.replace(small, groups=groups, distances=DenseDistances(matrix), tree=tree, **changes)
    path.write_text(html_page(record, "<title>"))
    return record


def families(count, size):
    rng = np.random.default_rng(0)
    return np.repeat(rng.normal(size=(count, 16)) * 4, size, axis=0) + rng.normal(size=(count * size, 16))
