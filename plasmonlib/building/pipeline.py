"""From sources and values to a published folder: run, check, build, publish."""

import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import asdict
from itertools import count
from pathlib import Path

import nbformat

from plasmonlib.building import links, output, portable, pyodide, runtime
from plasmonlib.building.book import RUN_FOLDER, Book
from plasmonlib.building.notebooks import Exporter, in_notebook, on_site, with_sliders
from plasmonlib.building.page import as_page
from plasmonlib.building.references import Place, slug
from plasmonlib.building.runner import Run, run_chapters
from plasmonlib.building.site import build_site
from plasmonlib.companion.parameters import Values
from plasmonlib.errors import RunError

FAILED = "failed"
#: The PDF's name in the output folder. It says what it was made from, so a build leaves it there.
PDF = "book.pdf"


def build(
    book: Book,
    injected: Mapping[str, Values],
    out: Path,
    jobs: int,
    only: list[str] | None = None,
    pyodide_folder: Path | None = None,
) -> None:
    """Run the chapters, and replace the site and all results in `out` but the PDF."""
    links.repository_url()  # a malformed address is reported now, and not after the run
    pyodide_files = pyodide.local_files(pyodide_folder)
    output.prepare(out)
    with tempfile.TemporaryDirectory(prefix="plasmonlib-") as folder:
        stage, fresh = Path(folder).resolve() / "stage", Path(folder, "fresh")
        runs = validated_runs(book, injected, fresh, out, jobs)
        print("Building the site", flush=True)
        write_results(book, runs, fresh)
        shutil.copytree(fresh, stage / RUN_FOLDER)
        runnable = portable.runnable(book, runs)
        pages = json.dumps([chapter.run.source.page for chapter in runnable])
        (stage / RUN_FOLDER / portable.LIST).write_text(pages, encoding="utf-8")
        build_site(book, runs, stage, only).rename(fresh / "html")
        runtime.add_to(fresh / "html", book, runnable, pyodide_files)
        with output.locked(out):
            publish(fresh, out, lambda name: name != PDF)
    print(f"{summary(runs)} Open {out / 'html' / 'index.html'}")


def run(book: Book, stem: str, injected: Values, out: Path) -> None:
    """Run one chapter, and replace its results in `out`. Those of other chapters stay."""
    output.prepare(out)
    with tempfile.TemporaryDirectory(prefix="plasmonlib-") as folder:
        fresh = Path(folder, "fresh")
        runs = validated_runs(book, {stem: injected}, fresh, out, jobs=1)
        page = Path("pages", f"{stem}.html")
        _write_page(book, runs[0], fresh / page, out)
        with output.locked(out):
            earlier = []
            if output.is_ours(out, "checks.json"):
                earlier = json.loads((out / "checks.json").read_text(encoding="utf-8"))
            write_results(book, runs, fresh, [row for row in earlier if row["chapter"] != stem])
            publish(fresh, out, lambda name: name.startswith((f"figures/{stem}-", f"{FAILED}/")))
    print(f"{summary(runs)} Open {out / page}\nThe notebook, figures and checks are in {out}")


def validated_runs(
    book: Book, injected: Mapping[str, Values], fresh: Path, out: Path, jobs: int
) -> list[Run]:
    """Run the chapters. If any fails, leave the evidence in `out` and raise RunError."""
    sources = book.chapters()
    finished = count(1)

    def progress(run: Run) -> None:
        outcome = "FAILED" if run.failure else f"{len(run.checks)} checks"
        place = f"[{next(finished):2}/{len(injected)}]"
        print(f"{place} {run.source.stem:<20} {run.seconds:5.1f} s  {outcome}", flush=True)
        for warning in run.warnings:
            print(f"        {warning}", flush=True)

    print(f"Running {len(injected)} of the chapters in {book.root}", flush=True)
    (fresh / "figures").mkdir(parents=True)
    work = [(sources[stem], values) for stem, values in injected.items()]
    runs = run_chapters(work, fresh / "figures", jobs, progress)
    if failed := [run for run in runs if run.failure]:
        evidence = fresh.with_name("evidence")
        write_results(book, failed, evidence / FAILED)
        with output.locked(out):
            publish(evidence, out, lambda name: name.startswith(f"{FAILED}/"))
        reasons = "\n".join(run.failure for run in failed)
        raise RunError(f"{reasons}\nEarlier results are untouched. See {out / FAILED}")
    return runs


def write_results(
    book: Book, runs: list[Run], folder: Path, earlier: list[dict[str, object]] | None = None
) -> None:
    exporter = Exporter(book)
    names = {source.page: f"{stem}.ipynb" for stem, source in book.chapters().items()}
    (folder / "notebooks").mkdir(parents=True)
    for run in runs:

        def address(place: Place, here: str = run.source.page) -> str:
            if place.page not in names:
                return on_site(place)
            return in_notebook("" if place.page == here else names[place.page], place)

        notebook = exporter.readable(run.source, run.notebook, address)
        nbformat.write(notebook, folder / "notebooks" / f"{run.source.stem}.ipynb")
    rows = (earlier or []) + [asdict(check) for run in runs for check in run.checks]
    (folder / "checks.json").write_text(json.dumps(rows, indent=1) + "\n", encoding="utf-8")


def _write_page(book: Book, run: Run, path: Path, out: Path) -> None:
    def address(place: Place) -> str | None:
        if place.page == run.source.page:
            return f"#{place.anchor or slug(place.heading)}"
        return on_site(place) if (out / "html" / f"{place.page}.html").is_file() else None

    notebook = with_sliders(Exporter(book).readable(run.source, run.notebook, address))
    path.parent.mkdir()
    path.write_text(as_page(run.source.title(), notebook), encoding="utf-8")


def publish(fresh: Path, out: Path, replaces: Callable[[str], bool]) -> None:
    for path in output.publish(fresh, out, replaces):
        print(f"A file of yours was in the way, and is kept as {path}")


def summary(runs: list[Run]) -> str:
    statuses = [check.status for run in runs for check in run.checks]
    counts = [f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses)]
    counts = [each if each.startswith("1 ") else each.replace("holds", "hold") for each in counts]
    return f"Checks: {', '.join(counts) or 'none'}."
