"""From sources and values to the whole book as one PDF: run, check, set, publish.

Sphinx writes LaTeX with `pdf_sphinx.py`, which reshapes the pages (`pdf_pages.py`) and writes them
(`pdf_writer.py`, `pdf_tables.py`) in the design of `pdf_style.sty`. `pdf_tex.py` runs TeX.
"""

import shutil
import sys
import tempfile
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

import yaml

from plasmonlib.building import links, output, pdf_tex
from plasmonlib.building.book import RUN_FOLDER, Book
from plasmonlib.building.pipeline import (
    FAILED,
    PDF,
    publish,
    summary,
    validated_runs,
    write_results,
)
from plasmonlib.building.report import changed_parameters
from plasmonlib.building.runner import Run
from plasmonlib.building.site import run_jupyter_book, stage_book
from plasmonlib.companion.parameters import Values
from plasmonlib.errors import RunError


def build(
    book: Book, injected: Mapping[str, Values], out: Path, jobs: int, only: list[str] | None = None
) -> None:
    """Run the chapters, and replace the PDF in `out`. The site and other results there stay."""
    pdf_tex.require()
    links.repository_url()  # a malformed address is reported now, and not after the run
    output.prepare(out)
    with tempfile.TemporaryDirectory(prefix="plasmonlib-") as folder:
        stage, results = Path(folder).resolve() / "stage", Path(folder, "results")
        runs = validated_runs(book, injected, results, out, jobs)
        print("Setting the PDF", flush=True)
        source = write_latex(book, runs, results, stage, only)
        _typeset_into(out, source, Path(folder, "fresh"))
    print(f"{summary(runs)} Open {out / PDF}")


def write_latex(
    book: Book, runs: list[Run], results: Path, stage: Path, only: list[str] | None = None
) -> Path:
    """Write the book's LaTeX in `stage`, and return its main file. `results` holds the figures."""
    shutil.copytree(results, stage / RUN_FOLDER)
    write_results(book, runs, stage / RUN_FOLDER)
    stage_book(book, runs, stage, only)
    _configure(stage / "_config.yml", _imprint(runs, only))
    run_jupyter_book(stage, "latex", strict=only is None)
    return stage / "_build" / "latex" / Path(PDF).with_suffix(".tex")


def _typeset_into(out: Path, source: Path, fresh: Path) -> None:
    """Publish the PDF, or else the files that show why there is none."""
    fresh.mkdir()
    try:
        flaws = pdf_tex.typeset(source)
    except RunError as error:
        (fresh / FAILED).mkdir()
        for path in filter(Path.exists, (source, source.with_suffix(".log"))):
            shutil.copy(path, fresh / FAILED)
        raise RunError(f"{error}\nEarlier results are untouched. See {out / FAILED}") from None
    else:
        source.with_suffix(".pdf").rename(fresh / PDF)
        for flaw in flaws:
            print(f"warning: {flaw}", file=sys.stderr)
    finally:
        if any(fresh.iterdir()):
            with output.locked(out):
                publish(fresh, out, lambda name: name.startswith(f"{FAILED}/"))


def _imprint(runs: list[Run], only: list[str] | None) -> str:
    """What the title page says of this copy, which may travel far from the command that made it."""
    changed = ", ".join(sorted({name for run in runs for name in changed_parameters(run)}))
    values = f"its own values of {changed}" if changed else "the book’s default parameters"
    return (
        f"This {'extract' if only else 'copy'} was computed and checked by plasmonlib "
        f"{version('plasmonlib')}, with {values}."
    )


def _configure(path: Path, imprint: str) -> None:
    """Add our extension to the staged configuration, so that any copy of the book has a PDF."""
    config = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
    config["latex"] = {"latex_engine": "xelatex", "use_jupyterbook_latex": False}
    sphinx = config["sphinx"]
    sphinx["extra_extensions"] = [*sphinx["extra_extensions"], "plasmonlib.building.pdf_sphinx"]
    sphinx["config"] = (sphinx.get("config") or {}) | {"pdf_imprint": imprint}
    path.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
