"""Time the search box of a large result's page, in Chromium: python -m benchmarks.page [ITEMS]."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import launch, table

_WORDS = ("Prélude", "Sonata", "Żałoba", "Reel", "Nocturne", "Lied", "Ständchen", "Fugue", "Waltz", "Air")
_TIME_KEYS = """() => {
  window.waits = [];
  const shown = (since) => setTimeout(() => waits.push(performance.now() - since));
  addEventListener("keydown", ({ timeStamp }) => requestAnimationFrame(() => shown(timeStamp)));
}"""


def main() -> None:
    """Print the milliseconds from each key to the frame that shows its matches."""
    n, rng = int(sys.argv[1]) if sys.argv[1:] else 40_000, np.random.default_rng(0)
    labels = [f"{' '.join(rng.choice(_WORDS, 3))} no. {item}" for item in range(n)]
    with tempfile.TemporaryDirectory() as folder:
        near = ((item, item // 20 * 20 + (item + step) % 20) for item in range(n) for step in (1, 2, 3))
        pairs = "".join(f"{labels[a]}\t{labels[b]}\t{rng.uniform(0.2, 0.8):.3f}\n" for a, b in near if b < n)
        Path(folder, "pairs.tsv").write_text(pairs)
        settings = "distance.neighbours=6", "search.max_rounds=1", f"output={folder}/r.h5"
        launch({"matrix": f"{folder}/pairs.tsv"}, 1, *settings)
        with sync_playwright() as driver:
            page, started = (
                driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(),
                time.monotonic(),
            )
            page.goto(Path(folder, "r.html").as_uri())
            opening = time.monotonic() - started
            page.click("#find")
            page.evaluate(_TIME_KEYS)
            page.keyboard.type("standchen no. 3999", delay=200)
            waits = page.evaluate("waits")
    row = [f"{n:,}", f"{opening:.1f}", f"{np.median(waits):.0f}", f"{max(waits):.0f}"]
    table("The page's search", ["items", "opens in, s", "a key, median ms", "longest"], [row])


if __name__ == "__main__":
    main()
