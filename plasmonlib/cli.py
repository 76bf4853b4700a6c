"""The `plasmonlib` command. Each subcommand imports what it needs, so that errors come fast."""

import argparse
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from plasmonlib.errors import InputError, RunError, unknown

if TYPE_CHECKING:
    from plasmonlib.building.book import Book
    from plasmonlib.companion.parameters import Values

_EXIT_STATUS = "Exit status: 0 when all is well, 1 when a cell or a check fails, 2 for bad input."


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console has no ε
    parser = _parser()
    options, strays = parser.parse_known_args(argv)
    options.strays = strays
    if strays and options.command is not _lab:
        hint = (
            " Put a value with a space in quotes, as in '0.3 um'."
            if "pairs" in options and options.pairs
            else ""
        )
        parser.error(f"unrecognized arguments: {' '.join(strays)}.{hint}")
    # Being terminated unwinds as Ctrl-C does, which ends kernels and removes unfinished files.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            options.command(options)
        return 0
    except InputError as error:
        print(f"plasmonlib: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("plasmonlib: interrupted. Earlier results are untouched.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        print("plasmonlib: out of memory. Earlier results are untouched.", file=sys.stderr)
        return 1
    except (RunError, OSError) as error:
        print(f"plasmonlib: {error}", file=sys.stderr)
        return 1
    finally:
        signal.signal(signal.SIGTERM, before)


def _build(options: argparse.Namespace) -> None:
    book, only, injected = _chosen(options)

    from plasmonlib.building import pipeline

    pipeline.build(book, injected, options.out, options.jobs, only, options.pyodide)


def _pdf(options: argparse.Namespace) -> None:
    book, only, injected = _chosen(options)

    from plasmonlib.building import pdf

    pdf.build(book, injected, options.out, options.jobs, only)


def _run(options: argparse.Namespace) -> None:
    from plasmonlib.building.book import Book

    book = Book.find(options.book)
    stem = _stem(options.chapter)
    if stem not in book.chapters():
        raise unknown("chapter", options.chapter, book.chapters())
    injected = book.values_for([stem], _parameter_file(options), options.pairs)

    from plasmonlib.building import pipeline

    pipeline.run(book, stem, injected[stem], options.out)


def _lab(options: argparse.Namespace) -> None:
    from plasmonlib.building import lab

    book, only, injected = _chosen(options)
    if not options.no_launch:
        lab.require_jupyterlab()
    lab.prepare(book, injected, options.out, options.jobs)
    print(f"The notebooks are in {options.out}. What you save there is kept.")
    if not options.no_launch:
        lab.launch(options.out, (only or book.pages())[0], options.strays)


def _list(options: argparse.Namespace) -> None:
    from plasmonlib.building.book import Book
    from plasmonlib.companion.parameters import as_typed, field_for

    for stem, source in Book.find(options.book).chapters().items():
        print(f"{stem}: {source.title()}")
        for name, value in source.defaults().items():
            field = field_for(name, value)
            default = f"{as_typed(value)} {field.unit}"
            print(f"    {name:<22} {default:<11} {field.meaning} ({field.allowed})")
        print()


def _copy(options: argparse.Namespace) -> None:
    from plasmonlib.building.book import Book

    try:
        Book.find().copy_to(options.folder)
    except OSError as error:
        raise InputError(f"{options.folder}: cannot write there: {error.strerror}.") from None
    print(f"Edit the chapters in {options.folder / 'book'}.")
    print(f"In {options.folder}, 'plasmonlib build' and 'plasmonlib run' use that copy.")


def _sweep(options: argparse.Namespace) -> None:
    from plasmonlib.sweeps import command

    command.run(options.file, options.out, options.jobs, options.scheduler)


def _chosen(options: argparse.Namespace) -> "tuple[Book, list[str] | None, dict[str, Values]]":
    """The book, the pages that --only names, and the values for each chapter among them."""
    from plasmonlib.building.book import Book

    book = Book.find(options.book)
    only = book.pages_named(options.only) if options.only else None
    chapters = book.chapters()
    chosen = [stem for stem in chapters if only is None or chapters[stem].page in only]
    return book, only, book.values_for(chosen, _parameter_file(options), options.pairs)


def _stem(name: str) -> str:
    return re.sub(r"\.(md|ipynb)$", "", Path(name).name)


def _parameter_file(options: argparse.Namespace) -> Path | None:
    files: list[Path] = options.params or []
    if len(files) > 1:
        raise InputError(
            "--params is given twice. Put the values in one file, or add some with -p."
        )
    return files[0] if files else None


def _positive(text: str) -> int:
    if not re.fullmatch("[0-9]{1,4}", text) or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to 9999, got {text!r}")
    return int(text)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="plasmonlib",
        description="Scattering of graphene plasmons: build the book, or solve your own devices.",
        epilog=_EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=version("plasmonlib"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: object, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, epilog=_EXIT_STATUS)
        sub.set_defaults(command=function)
        # argparse would take -3e-1 and -300meV for options.
        sub._negative_number_matcher = re.compile(r"-(\.?\d|inf)")
        return sub

    build = command("build", _build, "run and check every chapter, and build the site")
    build.add_argument(
        "--pyodide",
        type=Path,
        metavar="DIR",
        help="a copy of Pyodide for the site to carry, so that it runs in a browser with no "
        "network (default: $PLASMONLIB_PYODIDE)",
    )
    pdf = command("pdf", _pdf, "run and check every chapter, and set the book as one PDF")
    run = command("run", _run, "run and check one chapter: its page, notebook, figures and data")
    run.add_argument("chapter", metavar="CHAPTER", help="a name from 'plasmonlib list'")
    lab = command("lab", _lab, "open the chapters in JupyterLab, which gets any other options")
    lab.add_argument("--no-launch", action="store_true", help="only write the notebooks")
    for sub, out in ((build, "_build"), (pdf, "_build"), (run, "_build"), (lab, "lab")):
        sub.add_argument(
            "--params", type=Path, action="append", metavar="FILE", help="values, in YAML or JSON"
        )
        sub.add_argument(
            "-p",
            dest="pairs",
            nargs=2,
            action="append",
            default=[],
            metavar=("NAME", "VALUE"),
            help="one value, which may carry a unit: -p spacer_nm '0.3 um'",
        )
        sub.add_argument(
            "--out", type=Path, default=Path(out), metavar="DIR", help=f"default: {out}"
        )
    for sub in (build, pdf, lab):
        sub.add_argument("--only", nargs="+", type=_stem, metavar="PAGE", help="just these pages")
        sub.add_argument(
            "--jobs", type=_positive, default=min(_cores(), 8), metavar="N", help="chapters at once"
        )
    listing = command("list", _list, "list the chapters, their parameters, units and defaults")
    for sub in (build, pdf, run, lab, listing):
        sub.add_argument("--book", type=Path, metavar="DIR", help="a copy of the book to use")

    copy = command("copy", _copy, "copy the chapters and example files out, to edit them")
    copy.add_argument("folder", type=Path, metavar="DIR")

    sweep = command("sweep", _sweep, "solve a device or a grid of devices, without a notebook")
    sweep.add_argument("file", type=Path, metavar="FILE", help="the grid, in YAML or JSON")
    sweep.add_argument("--out", type=Path, required=True, metavar="RESULT", help=".csv or .nc")
    where = sweep.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=_positive, default=1, metavar="N", help="local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a dask.distributed scheduler")
    return parser
