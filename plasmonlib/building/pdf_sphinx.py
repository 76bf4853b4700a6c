"""The Sphinx extension that makes the LaTeX builder write our book."""

import shutil
from pathlib import Path
from typing import Any

import matplotlib
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.latex import LaTeXBuilder
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform

from plasmonlib.building import pdf_pages
from plasmonlib.building.pdf_writer import BookTranslator

# Matplotlib brings these, for code and for signs that the text's font lacks.
_FONTS = [
    *(f"DejaVuSansMono{face}" for face in ("", "-Bold", "-Oblique", "-BoldOblique")),
    "DejaVuSans",
    "STIXGeneral",
]
# Sphinx's own choices that pdf_style.sty replaces, or that need more of TeX than we ask for.
_UNUSED = ("polyglossia", "fontpkg", "cmappkg", "fncychap", "fvset", "makeindex", "printindex")
_ELEMENTS = dict.fromkeys(_UNUSED, "") | {
    "papersize": "a4paper",
    "pointsize": "11pt",
    "extraclassoptions": "oneside,openany",
    "passoptionstopackages": r"\PassOptionsToPackage{iconpackage=none}{sphinx}",
    "preamble": r"\usepackage{plasmonlib}",
    "maketitle": r"\booktitlepage",
    "tableofcontents": r"\bookcontents",
}


class BookBuilder(LaTeXBuilder):
    """Joins the pages into one document, and reshapes it for paper."""

    default_translator_class = BookTranslator  # type: ignore[assignment]
    supported_remote_images = True  # or Sphinx would download them

    def assemble_doctree(self, *arguments: Any, **options: Any) -> nodes.document:
        book = super().assemble_doctree(*arguments, **options)
        pdf_pages.reshape(book, Path(self.srcdir), Path(self.outdir))
        return book

    def copy_support_files(self) -> None:
        super().copy_support_files()
        shutil.copyfile(Path(__file__).with_name("pdf_style.sty"), self.outdir / "plasmonlib.sty")
        fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
        for name in _FONTS:
            shutil.copyfile(fonts / f"{name}.ttf", self.outdir / f"{name}.ttf")


class _KeepBibliographyInPlace(SphinxPostTransform):
    """Sphinx would move every entry to a chapter of its own, away from the prose around them."""

    default_priority = 700

    def run(self, **_: Any) -> None:
        for entry in list(self.document.findall(nodes.citation)):
            label, *text = entry.children
            work = nodes.container("", *text, work=label.astext(), ids=entry["ids"])
            entry.parent.replace(entry, work)


class _CompleteTables(SphinxPostTransform):
    """Sphinx fails on a table that has a head and no rows."""

    default_priority = 500

    def run(self, **_: Any) -> None:
        for table in self.document.findall(nodes.tgroup):
            if table.next_node(nodes.tbody) is None:
                table += nodes.tbody()


def _configure(app: Sphinx, config: Config) -> None:
    config.latex_documents = [(config.root_doc, "book.tex", "", "", "manual")]
    config.latex_elements = _ELEMENTS
    config.latex_toplevel_sectioning = "chapter"
    config.latex_table_style = ["booktabs"]
    config.latex_domain_indices = False
    config.pygments_style = "default"


def _remember_parts(app: Sphinx, page: nodes.document) -> None:
    """Joining the pages discards each table of contents, and its caption with it."""
    if app.env.docname == app.config.root_doc:
        for contents in page.findall(addnodes.toctree):
            contents.parent["part"] = contents.get("caption")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("pdf_imprint", "", "env")
    app.add_builder(BookBuilder, override=True)
    app.add_post_transform(_KeepBibliographyInPlace)
    app.add_post_transform(_CompleteTables)
    app.connect("config-inited", _configure, priority=900)
    app.connect("doctree-read", _remember_parts)
    # An output that is HTML alone would be an error. pdf_pages.py decides what to keep of it.
    app.config.nb_mime_priority_overrides = [("latex", "text/html", 1000)]
    return {"parallel_read_safe": False}
