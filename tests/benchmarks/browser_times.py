"""The explorer in Chromium: its download, the time to a first result, and a slider's response.

PLASMONLIB_PYODIDE=DIR python -m tests.benchmarks.browser_times [SITE]

Without a built SITE that carries its own Pyodide, it builds the explorer's page. The site is served
on loopback, so a reader's first result comes later by the time of the download.
"""

import gzip
import os
import sys
import tempfile
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

from plasmonlib.explorer.settings import PRESETS
from tests.browser import PYODIDE, chromium, served, tab
from tests.explorer import Explorer, built_page

STARTS, MOVES = 3, 5
VIEW = {"viewport": {"width": 1400, "height": 1200}}
# Seconds from a click, or from a step of a slider, until each panel is first drawn and is whole.
TIMED = """(target) => new Promise((resolve, reject) => {
    const [root, times, start] = [document.querySelector(".explorer"), {}, performance.now()];
    if (target.type === "range") {
        target.value = target.valueAsNumber + 1;
        target.dispatchEvent(new Event("input"));
    } else target.click();
    new MutationObserver((_, observer) => {
        for (const { dataset: { panel, state } } of root.querySelectorAll("[data-panel]")) {
            if (state === "refused" || root.dataset.solver === "off") reject(root.innerText);
            if (state !== "stale") times[`${panel} ${state}`] ??= (performance.now() - start) / 1e3;
        }
        if (root.dataset.solver === "on") observer.disconnect(), resolve(times);
    }).observe(root, { attributeFilter: ["data-state", "data-solver"], subtree: true });
})"""
COLUMNS = {
    "shares": "shares current",
    "field": "field current",
    "coarse spectrum": "spectrum partial",
    "whole spectrum": "spectrum current",
}


def row(title, runs):
    medians = (median(run[key] for run in runs) for key in COLUMNS.values())
    print(f"{title:>24}" + "".join(f"{seconds:17.2f}" for seconds in medians), flush=True)


def download(site, urls):
    files = [(site / urlsplit(url).path[1:]).read_bytes() for url in urls if url.startswith("http")]
    plain, packed = (sum(map(len, each)) / 1e6 for each in (files, map(gzip.compress, files)))
    print(f"The solver is {len(files)} files: {packed:.1f} MB gzipped, and {plain:.1f} MB if not.")


def measure(site):
    with served(site) as address, chromium() as browser:
        print(f"Chromium {browser.version} on {os.cpu_count()} cores. Median seconds until the")
        print(" " * 24 + "".join(f"{name:>17}" for name in COLUMNS))
        starts = []
        for _ in range(STARTS):
            with tab(browser, address, **VIEW) as page:
                explorer = Explorer(page).open("fermi_right_ev=0.3")
                before = set(page.requested)
                starts.append(explorer.start.evaluate(TIMED))
                fetched = set(page.requested) - before
        row("Start the solver", starts)
        with tab(browser, address, **VIEW) as page:
            explorer = Explorer(page).open("fermi_right_ev=0.3")
            explorer.start.evaluate(TIMED)
            for preset in PRESETS:
                explorer.choose(preset)
                slider = explorer.slider("fermi_left_ev")
                row(preset, [slider.evaluate(TIMED) for _ in range(MOVES)])
    download(site, fetched)


if __name__ == "__main__":
    if not (sys.argv[1:] or PYODIDE):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(sys.argv[1]) if sys.argv[1:] else built_page(Path(folder)))
