"""Turning validated runs into the website."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml

from plasmonlib.building.book import RUN_FOLDER, Book, Source, fingerprint
from plasmonlib.building.report import write_generated_pages
from plasmonlib.building.runner import Run, child_environment, without_colour
from plasmonlib.companion.chapter import MARK
from plasmonlib.errors import RunError


def build_site(book: Book, runs: list[Run], stage: Path, only: list[str] | None = None) -> Path:
    """Build the site in `stage`, whose run folder holds the figures, and return its folder.

    With `only`, the site has just those pages, and links to the others are not errors.
    """
    stage_book(book, runs, stage, only)
    run_jupyter_book(stage, "html", strict=only is None)
    return stage / "_build" / "html"


def stage_book(book: Book, runs: list[Run], stage: Path, only: list[str] | None) -> None:
    """Copy the sources to `stage`, and set the runs and the generated pages beside them."""
    book.copy_to(stage)
    staged = Book(stage)
    if only is not None:
        _keep_only(staged, only)
    by_stem = {run.source.stem: run for run in runs}
    for stem, source in staged.chapters().items():
        _add_run(source, by_stem.get(stem))
    write_generated_pages(runs, stage / RUN_FOLDER)


def _keep_only(staged: Book, only: list[str]) -> None:
    """Keep too the bibliography, which citations need, and an opening page that has no code."""
    sources = staged.sources()
    names = [
        source.path.relative_to(staged.root).as_posix()
        for source in sources
        if source.page in only
        or (not source.is_chapter() and (source is sources[0] or "{bibliography}" in source.text()))
    ]
    root, *others = (name.removesuffix(".md") for name in names)
    chapters = {"chapters": [{"file": name} for name in others]} if others else {}
    toc = yaml.safe_dump({"format": "jb-book", "root": root} | chapters, sort_keys=False)
    (staged.root / "_toc.yml").write_text(toc, encoding="utf-8")


def _add_run(source: Source, run: Run | None) -> None:
    expected = {"source": fingerprint(source.text()), "validated": True}
    if run is None or run.notebook.metadata[MARK] != expected:
        raise RunError(
            f"chapter {source.stem}: its run is stale or failed: the text that is there now "
            "has not been validated. Build again."
        )
    nbformat.write(run.notebook, source.path.with_suffix(".ipynb"))
    if not (twin := source.path.with_suffix(".md")).exists():  # MyST follows a link to a file only
        cells = (cell.source for cell in run.notebook.cells)
        twin.write_text("\n\n".join(cells), encoding="utf-8")


def run_jupyter_book(stage: Path, builder: str, strict: bool) -> None:
    """Set a staged book as "html" or as "latex". If `strict`, a warning is an error."""
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    command += [".", "--builder", builder, "-n", "-q", *(["-W", "--keep-going"] if strict else [])]
    environment = child_environment() | {"PYTHONUTF8": "1"}
    result = subprocess.run(
        command, cwd=stage, env=environment, capture_output=True, encoding="utf-8", errors="replace"
    )
    # What follows jupyter-book's own traceback says only that Sphinx had warnings.
    log = without_colour(result.stderr).replace(f"{stage}{os.sep}", "").strip()
    warnings = log.partition("Traceback (most recent call last)")[0].strip()
    if result.returncode:
        detail = warnings if warnings and "sphinx_build_error" not in log else log
        product = "site" if builder == "html" else "PDF"
        raise RunError(f"the {product} did not build cleanly:\n{detail}")
    if log:
        print(log, file=sys.stderr)
