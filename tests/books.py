"""Tiny books, and the command as a user runs it."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "plasmonlib"]

CHAPTER = """\
---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---

# A tiny chapter

```{code-cell} ipython3
:tags: [parameters]

spacer_nm = 300
eps_left = 1.5
```

```{code-cell} ipython3
import matplotlib.pyplot as plt

from plasmonlib.companion import STANDARD, Chapter

chapter = Chapter("STEM", globals())
chapter.glue(".6g", double=2 * spacer_nm, square=eps_left**2)
fig, ax = plt.subplots()
ax.plot([0, spacer_nm])
chapter.figure("line", fig, {"z_nm": [0, spacer_nm], "eps": [eps_left]})
EXTRA
```

Twice the spacer is {glue:text}`double` nm, and the square is {glue:text}`square`.

```{chapter-figure} line
:number: 4
:alt: A rising
  line.

The line of {ref}`fig-STEM-line`.
```

```{code-cell} ipython3
:tags: [no-browser]

chapter.at_most("The spacer is thin", spacer_nm, 1000)
chapter.paper(**STANDARD).close("The spacer", spacer_nm, 300, says="300 nm")
chapter.finish()
```
"""


def tiny_book(folder, **chapters):
    """A book with the real configuration and report. Each keyword is a chapter's extra code."""
    shutil.copytree(ROOT / "book/_static", folder / "book/_static")
    for name in ("_config.yml", "book/references.bib"):
        shutil.copy(ROOT / name, folder / name)
    report = (ROOT / "book/report.md").read_text(encoding="utf-8")
    (folder / "book/index.md").write_text(report, encoding="utf-8")
    links = " ".join(f"[A link]({stem}.md#a-tiny-chapter)" for stem in chapters)
    (folder / "book/errata.md").write_text(f"# Errata\n\n{links}\n")
    files = "".join(f"- file: book/{stem}\n" for stem in [*chapters, "errata"])
    (folder / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nchapters:\n{files}")
    for stem, extra in chapters.items():
        write_chapter(folder, stem, extra)
    return folder


def write_chapter(folder, stem, extra=""):
    (folder / f"book/{stem}.md").write_text(CHAPTER.replace("STEM", stem).replace("EXTRA", extra))


def allow_in_browser(folder, stem):
    """A tiny chapter has no button, so that its site is spared the notebook application."""
    path = folder / f"book/{stem}.md"
    path.write_text(path.read_text().replace(":tags: [no-browser]\n", ""))


def plasmonlib(*arguments, cwd, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
    )


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def has_ended(pid):
    import psutil

    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
