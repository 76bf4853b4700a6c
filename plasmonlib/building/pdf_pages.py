"""Reshaping the site's pages for paper, where nothing folds, moves or can be downloaded."""

import re
import shutil
import sys
from html import unescape
from pathlib import Path

from docutils import nodes
from PIL import Image
from sphinx import addnodes

from plasmonlib.building.references import equation_anchors

_FOLDED = {"cell_input": "tag_hide-input", "cell_output": "tag_hide-output"}
_SCREEN_ONLY = {"downloads", "footnotes", "moving", "tag_hide-cell"}
_WRAPPER = re.compile(r"<(/?)(?:div|details)\b([^>]*)>|<summary\b[^>]*>(.*?)</summary>", re.DOTALL)
_INTERACTIVE = re.compile(r"<(script|iframe|form|input|button|canvas|video|audio|svg|img)\b")
_UNSEEN = re.compile(r"<!--.*?-->|<(style|script)\b.*?</\1>|<link\b[^>]*>", re.DOTALL)
_RICH_OUTPUT = re.compile(r"<IPython\.[\w.]+ (object|at \w+)>")
_INLINE_TAGS = {"<sub>": nodes.subscript, "<sup>": nodes.superscript}
_ON_THE_SITE = "The book’s website has an interactive part here."


def reshape(book: nodes.document, sources: Path, folder: Path) -> None:
    """Change the joined pages in place, and put their pictures into `folder`."""
    _drop_what_is_for_screens(book)
    for parent in dict.fromkeys(raw.parent for raw in book.findall(_is_html)):
        (_inline_html if isinstance(parent, nodes.TextElement) else _block_html)(parent)
    _open_dropdowns_and_cards(book)
    for number, image in enumerate(list(book.findall(nodes.image))):
        _place_picture(image, sources, folder / f"picture-{number}")
    _mark_parameters(book)
    _lift_chapters(book)
    for page in book.findall(addnodes.start_of_file):
        _link_within(page)


def _is_html(node: nodes.Node) -> bool:
    return isinstance(node, nodes.raw) and "html" in node.get("format", "").split()


def _drop_what_is_for_screens(book: nodes.document) -> None:
    for node in list(book.findall(nodes.Element, include_self=False)):
        classes, around = set(node["classes"]), node.parent["classes"]
        is_folded = any(_FOLDED.get(name) in around for name in classes)
        is_control = _is_html(node) and isinstance(node.parent, nodes.figure)
        if is_folded or is_control or classes & _SCREEN_ONLY:
            parent = node.parent
            parent.remove(node)
            if isinstance(parent, nodes.legend) and not parent.children:
                parent.parent.remove(parent)
        elif isinstance(node, nodes.literal_block) and _RICH_OUTPUT.fullmatch(node.astext()):
            node.parent.replace(node, _aside(_ON_THE_SITE))


def _aside(words: str) -> nodes.paragraph:
    return nodes.paragraph("", "", nodes.emphasis(text=words))


def _block_html(parent: nodes.Element) -> None:
    """Markdown leaves a <div> or <details> as separate tags, with its content in between."""
    children, parent.children = parent.children, []
    open_now = [parent]
    for child in children:
        if not _is_html(child):
            open_now[-1] += child
            continue
        html, done = _UNSEEN.sub("", child.astext()), 0
        if html.strip() and _INTERACTIVE.search(child.astext()):
            if not open_now[-1].astext().endswith(_ON_THE_SITE):
                open_now[-1] += _aside(_ON_THE_SITE)
            continue
        for tag in _WRAPPER.finditer(html):
            open_now[-1] += _words(html[done : tag.start()])
            done = tag.end()
            if tag[3] is not None:
                open_now[-1]["summary"] = _plain(tag[3])
            elif not tag[1]:
                known = {"exercise", "checks"} & set(re.findall(r"\w+", tag[2]))
                open_now.append(nodes.container(classes=sorted(known)))
                open_now[-2] += open_now[-1]
            elif len(open_now) > 1:
                open_now.pop()
        open_now[-1] += _words(html[done:])


def _plain(html: str) -> str:
    spaced = re.sub(r"</(?:p|li|td|th|h\d)>|<br\b[^>]*>", " ", html)
    return " ".join(unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def _words(html: str) -> list[nodes.Node]:
    return [nodes.paragraph(text=words)] if (words := _plain(html)) else []


def _inline_html(parent: nodes.Element) -> None:
    """Keep subscripts, superscripts and the space of a line break. Other tags leave their words."""
    children, parent.children = parent.children, []
    inside = parent
    for child in children:
        tag = child.astext().lower()
        if not _is_html(child):
            inside += child
        elif tag in _INLINE_TAGS:
            inside = _INLINE_TAGS[tag]()
            parent += inside
        elif tag.replace("/", "") in _INLINE_TAGS:
            inside = parent
        elif re.match(r"<br\b", tag):
            inside += nodes.Text(" ")


def _open_dropdowns_and_cards(book: nodes.document) -> None:
    for box in list(book.findall(nodes.container)):
        if box.get("design_component") == "dropdown" and box.get("has_title"):
            box["summary"] = box.pop(0).astext()
        elif box.get("design_component") == "card":
            _card_as_paragraph(box)
        if summary := box.get("summary"):
            head, _, rest = summary.partition(". ")
            title = nodes.strong(text=head if head.endswith(tuple(".?!:")) else f"{head}.")
            if not (box.children and isinstance(box[0], nodes.paragraph)) or rest:
                box.insert(0, nodes.paragraph(text=rest))
            first = next(box.findall(nodes.paragraph))
            first[:0] = [title, nodes.Text(" ")]


def _card_as_paragraph(card: nodes.Element) -> None:
    """A card's link covers it invisibly. Here its title is the link, and leads into its text."""
    parts = {name: node for node in card.findall(nodes.Element) for name in node["classes"]}
    title, cover = parts.get("sd-card-title"), parts.get("sd-stretched-link")
    if title is None:
        return
    words: nodes.Element = nodes.strong("", "", nodes.Text(title.astext().rstrip(".") + "."))
    if cover is not None:
        cover.parent.remove(cover)
        if isinstance(cover, nodes.reference):
            cover[:] = [words]
            words = cover
    title.parent.remove(title)
    if (text := card.next_node(nodes.paragraph)) is None:
        card += (text := nodes.paragraph())
    text[:0] = [words, nodes.Text(" ")]


def _place_picture(image: nodes.image, sources: Path, stem: Path) -> None:
    """Take a picture's PDF twin if it has one. A plain name keeps the user's away from TeX."""
    path = sources / image["uri"]
    if path.with_suffix(".pdf").is_file():
        path = path.with_suffix(".pdf")
    try:
        if path.suffix.lower() in (".pdf", ".png", ".jpg", ".jpeg"):
            target = shutil.copyfile(path, stem.with_suffix(path.suffix.lower()))
        else:
            with Image.open(path) as picture:
                picture.convert("RGBA").save(target := stem.with_suffix(".png"))
    except OSError:
        advice = "Keep it in the book, as a PDF, PNG or JPEG of the same name."
        print(f"warning: the PDF leaves out the picture {image['uri']}. {advice}", file=sys.stderr)
        words = f"[A picture on the website: {image.get('alt') or path.name}]"
        image.parent.replace(image, nodes.emphasis(text=words))
    else:
        image["uri"], image["candidates"] = target.name, {"?": target.name}


def _mark_parameters(book: nodes.document) -> None:
    """Do what the site's style sheet does: name a parameters cell, and part the report's values."""
    for box in book.findall(nodes.container):
        if "tag_parameters" in box["classes"] and (code := box.next_node(nodes.literal_block)):
            code.rawsource = f"# Parameters\n{code.astext()}"
            code[:] = [nodes.Text(code.rawsource)]
        elif "parameters" in box["classes"]:
            for space in [text for text in box.findall(nodes.Text) if text == " "]:
                space.parent.replace(space, nodes.Text(",\u00a0 "))


def _lift_chapters(book: nodes.document) -> None:
    """The other pages arrive inside the opening one. Make it the first chapter among them."""
    parts = [part for part in book.findall(nodes.compound) if "part" in part]
    for part in parts:
        part.parent.remove(part)
    opening = addnodes.start_of_file("", *book.children, docname=book["docname"])
    if section := opening.next_node(nodes.section):
        section["ids"].append(":doc")
    book[:] = [opening, *parts]


def _link_within(page: nodes.Element) -> None:
    """Two chapters may both have a Figure 1 or an eq. 1, and each means its own."""
    own = {anchor for figure in page.findall(nodes.figure) for anchor in figure["ids"]}
    for equation in page.findall(nodes.math_block):
        anchors = dict.fromkeys([*equation["ids"], *equation_anchors(equation.astext())])
        equation["ids"] = [anchor for anchor in anchors if anchor not in own]
        own.update(anchors)
    for link in page.findall(nodes.reference):
        address, _, anchor = link.get("refuri", "").rpartition("#")
        if address.startswith("%") and anchor.startswith(("eq-", "figure-")) and anchor in own:
            link["refuri"] = f"#{anchor}"
