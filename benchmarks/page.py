"""Time a page in Chromium: a saved one of 40,000 made-up items or, given a result, its served one.

python -m benchmarks.page [RESULT.h5]
"""

import contextlib
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import launch, memory_of, table
from ncdtree.store.lookup import Lookup

_WORDS = ("Prélude", "Sonata", "Żałoba", "Reel", "Nocturne", "Lied", "Ständchen", "Fugue", "Waltz", "Air")
_ITEMS, _TURNS = 40_000, 5
# The time from a user's last click or key to the frame after the page's last change. Traits that must be counted, and
# shared passages, come after the rest of an answer, and are timed apart.
_WATCH = """() => {
  window.times = { asked: 0, answered: 0, shown: 0, waiting: 0 };
  for (const kind of ["click", "input"]) addEventListener(kind, ({ timeStamp }) => (times.asked = timeStamp), true);
  new MutationObserver((changes) => {
    const isAnswer = changes.some(({ target }) => !target.closest("#traits, #comparison"));
    requestAnimationFrame(() => setTimeout(() => {
      times.shown = performance.now();
      if (isAnswer) times.answered = times.shown;
    }));
  }).observe(document.querySelector("main"), { childList: true, subtree: true, attributeFilter: ["hidden"] });
  const ask = fetch;
  window.fetch = (...given) => (times.waiting++, ask(...given).finally(() => times.waiting--));
}"""
_IS_DONE = "() => !times.waiting && times.shown > times.asked && performance.now() - times.shown > 300"


@contextlib.contextmanager
def _saved() -> Iterator[tuple[str, list[str]]]:
    rng = np.random.default_rng(0)
    labels = [f"{' '.join(rng.choice(_WORDS, 3))} no. {item}" for item in range(_ITEMS)]
    near = ((item, item // 20 * 20 + (item + step) % 20) for item in range(_ITEMS) for step in (1, 2, 3))
    with tempfile.TemporaryDirectory() as folder:
        pairs = Path(folder, "pairs.tsv")
        pairs.write_text("".join(f"{labels[a]}\t{labels[b]}\t{rng.uniform(0.2, 0.8):.3f}\n" for a, b in near))
        launch({"matrix": str(pairs)}, 1, "distance.neighbours=6", "search.max_rounds=1", f"output={folder}/r.h5")
        yield Path(folder, "r.html").as_uri(), labels[:: _ITEMS // _TURNS]


@contextlib.contextmanager
def _served(result: str) -> Iterator[tuple[str, list[str]]]:
    """No decision is made, since it would stay in the result's file of decisions."""
    lookup = Lookup(Path(result))
    labels = [lookup.column("label")[item] for item in range(7, lookup.count, lookup.count // _TURNS + 1)]
    started = time.monotonic()
    with subprocess.Popen([sys.executable, "-m", "ncdtree", "serve", result], stdout=subprocess.PIPE) as server:
        assert server.stdout
        try:
            address = server.stdout.readline().decode().strip()
            print(f"The server printed its address after {time.monotonic() - started:.0f} s.")
            yield address, labels
            print(f"\nIt took {memory_of(server.pid)[0] / 1024:.2f} GiB.")
        finally:
            server.terminate()


def _rows(page: Page, labels: list[str]) -> Iterator[list[str]]:
    def timed(name: str, act: Callable[[int], object]) -> list[str]:
        seconds = []
        for turn in range(_TURNS):
            act(turn)
            page.wait_for_function(_IS_DONE, polling=100, timeout=0)
            seconds.append(page.evaluate("[times.answered, times.shown].map((time) => (time - times.asked) / 1000)"))
        answered, shown = np.array(seconds).T
        return [name, *(f"{figure:.2f}" for figure in (np.median(answered), answered.max(), np.median(shown)))]

    def click(selector: str, last_first: bool = False) -> Callable[[int], None]:
        return lambda turn: page.locator(selector).nth(-1 if last_first else turn).click()

    yield timed("open a cluster", click('#outline .row[aria-expanded="false"]:visible', last_first=True))
    yield timed("search for one letter", lambda turn: page.fill("#find", "etaon"[turn]))
    yield timed("search for a whole label", lambda turn: page.fill("#find", labels[turn]))
    page.keyboard.press("Enter")
    page.wait_for_selector(".nearest")
    yield timed("choose a neighbour", click(".nearest .name"))
    if page.locator("#selection .play").count():
        page.locator("#tabs button", has_text="Works").click()
        orders = ("doubt", "groups", "pairs", "apart", "size")
        yield timed("order the works", lambda turn: page.select_option("#list", orders[turn]))
        yield timed("open a work", click("#work-list .entry"))
        page.click("#review")
        page.wait_for_selector("#comparison h2", timeout=0)
        yield timed("go to the next pair", lambda _: page.click("#next"))


def main() -> None:
    """Print the seconds that it takes to open, and to answer."""
    made = _served(sys.argv[1]) if sys.argv[1:] else _saved()
    with made as (address, labels), sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"{address}#view=clusters")
        page.wait_for_selector("#outline .row")
        print(f"The page opened in {page.evaluate('performance.now()') / 1000:.2f} s.")
        page.evaluate(_WATCH)
        table(f"Seconds, in {_TURNS} turns", ["", "median", "longest", "with traits or passages"], _rows(page, labels))


if __name__ == "__main__":
    main()
