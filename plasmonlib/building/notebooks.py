"""Executed chapters as notebooks that read like their pages, in any viewer and when run again."""

import copy
import posixpath
import re
from ast import literal_eval
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import nbformat
from docutils.nodes import make_id

from plasmonlib.building.book import Book, Source
from plasmonlib.building.plain import GLUED, flatten
from plasmonlib.building.references import Index, Place, mentions
from plasmonlib.companion.chapter import MARK
from plasmonlib.companion.formatting import as_text
from plasmonlib.companion.sliders import as_frame

#: Gives a link's target, or None for a place that cannot be reached from here.
Address = Callable[[Place], str | None]

_FOLDED = {"hide-input", "remove-input", "hide-cell", "remove-cell"}
_LINK = re.compile(r"\[([^][]*)\]\(([\w./-]+\.(?:md|ipynb)|(?=#))(?:#([^)\s]*))?\)")
# What a mention of an equation may not be linked inside.
_CLOSED = re.compile(
    r"(?ms)(^```.*?^```|^#[^\n]*|`[^`]+`|\$\$.*?\$\$|\$[^$]+\$|\[[^][]*\]\([^)]*\)"
    r"|<summary>.*?</summary>|^\*\*Figure \S+\*\*)"
)


def in_notebook(path: str, place: Place) -> str:
    """Jupyter can lead to a section, by its heading with hyphens for spaces."""
    return path + (f"#{quote(place.heading.replace(' ', '-'))}" if place.heading else "")


def on_site(place: Place, site: str = "../html/") -> str:
    """The address in the built site, by default from a folder beside it."""
    fragment = place.anchor or make_id(place.heading)
    return f"{site}{place.page}.html" + f"#{fragment}" * bool(fragment)


class Exporter:
    """Makes a book's notebooks readable without the site."""

    def __init__(self, book: Book) -> None:
        self._book, self._sources = book, {source.page: source for source in book.sources()}
        self._index = Index(self._sources.values())

    def readable(self, source: Source, executed: Any, address: Address) -> Any:
        """A copy with plain Markdown, working links, and its plumbing collapsed."""
        notebook = copy.deepcopy(executed)
        linker = _Linker(source.page, self._index, self._sources, address)
        glued = [dict(_glued(cell)) for cell in notebook.cells]
        values = {key: text for each in glued for key, text in each.items()}
        code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
        chapter = re.search(r"(\w+) = Chapter\(", code)
        for number, cell in enumerate(notebook.cells):
            if cell.cell_type == "code":
                _tidy(cell, linker)
            elif cell.cell_type == "markdown":
                text = linker.prose(flatten(cell.source, source, self._book.root))
                keys = set(GLUED.findall(text))
                cell.source = GLUED.sub(lambda key: as_text(values.get(key[1], key[1])), text)
                is_ready = keys <= {key for each in glued[:number] for key in each}
                more_code = any(later.cell_type == "code" for later in notebook.cells[number:])
                if keys and chapter and is_ready and more_code:
                    notebook.cells[number] = _live_paragraph(chapter[1], text, cell)
        return notebook


def with_sliders(notebook: Any) -> Any:
    """Put working sliders, with the megabytes that they need, where they were left out."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if page := output.get("metadata", {}).get(MARK, {}).get("sliders"):
            output.data = {"text/html": as_frame(page)}
    return notebook


@dataclass(frozen=True)
class _Linker:
    page: str
    index: Index
    sources: dict[str, Source]
    address: Address

    def links(self, text: str) -> str:
        """Point links to the book's pages at their new homes."""
        return _LINK.sub(self._relink, text)

    def prose(self, markdown: str) -> str:
        """The same, and make a link of each mention of an equation or a figure."""
        parts = _CLOSED.split(self.links(markdown))
        for number in range(0, len(parts), 2):
            for start, end, anchor in reversed(list(mentions(text := parts[number]))):
                if place := self.index.numbered(anchor, self.page):
                    text = text[:start] + self._link(text[start:end], place) + text[end:]
            parts[number] = text
        return "".join(parts)

    def _relink(self, link: re.Match[str]) -> str:
        words, path, fragment = link.groups("")
        name = posixpath.join(posixpath.dirname(self.page), posixpath.splitext(path)[0])
        page = posixpath.normpath(name).lstrip("/") if path else self.page
        if page not in self.sources:
            return link[0]
        return self._link(words or self.sources[page].title(), self.index.section(page, fragment))

    def _link(self, words: str, place: Place) -> str:
        target = self.address(place)
        return f"[{words}]({target})" if target else words


def _glued(cell: Any) -> list[tuple[str, str]]:
    outputs = [o for o in cell.get("outputs", ()) if "scrapbook" in o.get("metadata", {})]
    texts = [next((v for k, v in o.data.items() if k.endswith("plain")), "''") for o in outputs]
    return [
        (output.metadata.scrapbook.name, literal_eval(text) if text[:1] in "'\"" else text)
        for output, text in zip(outputs, texts, strict=True)
    ]


def _tidy(cell: Any, linker: _Linker) -> None:
    if _FOLDED & set(cell.metadata.get("tags", ())):
        cell.metadata.setdefault("jupyter", {})["source_hidden"] = True
    cell.source = linker.links(cell.source)  # for what the cell says when it is run again
    cell.outputs = _joined(o for o in cell.outputs if "scrapbook" not in o.get("metadata", {}))
    for output in cell.outputs:
        output.get("metadata", {}).get(MARK, {}).pop("page", None)
        if "text/markdown" in output.get("data", {}):
            output.data["text/markdown"] = linker.prose(output.data["text/markdown"])


def _joined(outputs: Iterable[Any]) -> list[Any]:
    """Jupyter shows the pieces of a stream as one, and a new run would clear only the first."""
    joined: list[Any] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _live_paragraph(chapter: str, template: str, filled: Any) -> Any:
    """A collapsed cell that writes the paragraph, so that its numbers follow a new run."""
    pieces = [
        f"{chapter}.glued[{piece!r}]" if number % 2 else repr(piece)
        for number, piece in enumerate(GLUED.split(template))
    ]
    code = f"# Text\n{chapter}.say(\n    " + "\n    + ".join(pieces) + "\n)"
    shown = nbformat.v4.new_output("display_data", {"text/markdown": filled.source})
    metadata = {"tags": ["remove-input"], "jupyter": {"source_hidden": True}}
    return nbformat.v4.new_code_cell(code, outputs=[shown], metadata=metadata, id=filled.id)
