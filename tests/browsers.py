"""The browsers that pages are tested in, and what a user does in them."""

import contextlib
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.running import tool

PHONE, PHONE_ON_ITS_SIDE, DESKTOP = (
    {"width": width, "height": height} for width, height in ((390, 844), (844, 390), (1_280, 1_100))
)
SCREENS = [PHONE, PHONE_ON_ITS_SIDE, DESKTOP]
# The elements that stick out of the screen, other than inside something that scrolls or clips by itself.
_OUTSIDE = """() => [...document.querySelectorAll("body *")].filter((element) => {
  if (element.closest("svg *, .scrolls *, pre *") || !element.checkVisibility()) return false;
  const { left, right } = element.getBoundingClientRect();
  return left < -1 || right > innerWidth + 1;
}).map((element) => element.outerHTML.slice(0, 80))"""
_IS_ON_TOP = """(element) => {
  const { x, y, width, height } = element.getBoundingClientRect();
  return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
}"""
# Each tone is noted as its pitch and its time, and still sounds.
_LISTENING = """() => {
  window.tones = [];
  const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (at) {
    tones.push([Math.round(69 + 12 * Math.log2(this.frequency.value / 440)), at]);
    window.context = this.context;
    start.call(this, at);
  };
}"""


@contextlib.contextmanager
def launching():
    """Yield the function that gives `chromium` or `firefox`, each started when it is first asked for."""
    with sync_playwright() as driver, contextlib.ExitStack() as closing:
        started = {}

        def browser(name):
            if name not in started and name == "firefox":
                started[name] = driver.firefox.launch(channel="moz-firefox", executable_path=tool("firefox-esr"))
                closing.callback(started[name].close)
            elif name not in started:
                started[name] = driver.chromium.launch(executable_path=tool("chromium"))
                closing.callback(started[name].close)
            return started[name]

        yield browser


@contextlib.contextmanager
def opened(browser, place, screen=DESKTOP, address="", expected=(), **options):
    """Open a file or an address. On leaving, check that the page neither complained nor asked anyone else."""
    start = place.as_uri() if isinstance(place, Path) else place
    page, troubles = browser.new_page(viewport=screen, **options), []
    page.set_default_timeout(20_000)
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on(
        "request", lambda request: request.url.startswith((start, "data:", "file:")) or troubles.append(request.url)
    )
    with contextlib.closing(page):
        page.goto(start + address)
        yield page
    assert [text for text in troubles if not any(words in text for words in expected)] == []


def fits_the_screen(page):
    assert page.evaluate(_OUTSIDE) == []
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def can_be_seen(locator):
    """Tell whether the middle of an element is on the screen, and under nothing else."""
    return locator.evaluate(_IS_ON_TOP)


def tab_to(page, selector, keys="Tab"):
    """Press a key until the focus is on such an element, and check that the focus can be seen all the way."""
    for _ in range(300):
        page.keyboard.press(keys)
        assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    raise AssertionError(f"{keys} does not reach {selector}")


def go_to(page, tab):
    page.locator("#tabs button", has_text=tab).click()


def search_for(page, text, box="#find"):
    """Click a search box, and type over what is in it."""
    page.click(box)
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.type(text)


def listen(page):
    """From now on, note in `tones` what the page plays."""
    page.evaluate(_LISTENING)
