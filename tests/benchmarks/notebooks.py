"""How long each chapter of a built site takes in Chromium, and whether it ends as it did natively.

    python -m tests.benchmarks.notebooks SITE [PAGE ...]

A page is such as book/tutorial. A site without its own Pyodide needs PLASMONLIB_PYODIDE. The
browser's processor time is given too, since other work on the machine changes it less.
"""

import sys
import time

import numpy as np
import psutil

from tests.browser import chromium, mock_the_public_pyodide, served, tab
from tests.notebooks import pages_with_a_button, press_the_button, run_all, status, verdicts


def clocks():
    browser = psutil.Process().children(recursive=True)
    used = sum(sum(each.cpu_times()[:4]) for each in browser)
    return np.array([time.perf_counter(), used])


def main(site, *pages):
    print(f"{'seconds (processor)':<28} {'to start':>12} {'to run':>12}")
    for chapter in pages or pages_with_a_button(site):
        with served(site) as address, chromium() as browser, tab(browser, address) as page:
            mock_the_public_pyodide(page)
            clicked = clocks()
            notebook = press_the_button(page, chapter)
            status(notebook, "ready")
            native, ready = verdicts(notebook), clocks()
            outcome = run_all(notebook)
            times = (ready - clicked, clocks() - ready)
            if (there := verdicts(notebook)) != native:
                outcome += f" NOT AS IN THE BUILD: {there}"
        columns = " ".join(f"{wall:6.0f} ({used:3.0f})" for wall, used in times)
        print(f"{chapter:<28} {columns}  {outcome}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
