"""Writing the reshaped pages as LaTeX, in the commands of pdf_style.sty."""

import re
import unicodedata
from typing import Any

from docutils import nodes
from sphinx.util import texescape
from sphinx.writers.latex import LaTeXTranslator

from plasmonlib.building.pdf_tables import lay_out

_NUMBERED = re.compile(r"(\d+|[A-Z])\. +")
_TAG = re.compile(r"\\tag\*?\{(?:[^{}]|\{[^{}]*\})*\}")
_TIE = re.compile(r"(?P<before>\d(?=\s(m?eV|[nµ]m|THz|[fp]s)\b)|\b[Cc]hapter(?=\s\d))\s")
# An environment around a whole formula, which ours replaces.
_DISPLAY = re.compile(
    r"(?s)\\begin\{((?:align|aligned|equation|eqnarray|gather|multline)\*?)\}"
    r"\s*((?:(?!\\end\{\1\}).)*?)\s*\\end\{\1\}"
)
_RAISED, _LOWERED = "⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "₊₋₀₁₂₃₄₅₆₇₈₉"
_LEVEL = str.maketrans(_RAISED + _LOWERED, "+−0123456789" * 2)
# A character, with its accents, that the font in use may lack.
_RARE = re.compile(r"[^\\{}\s][\u0300-\u036f\u20d0-\u20ff]+|[^\t\n -~\u00a0-\u00ff–—‘’“”…−]")
_LONG_WORD = re.compile(r"([^ \n]{40,})")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_CODE = re.compile(r"(?s)(\\begin\{sphinxVerbatim.*?\\end\{sphinxVerbatim)")
# Between dollars by accident, or by design, a user's text could otherwise command TeX itself.
_NOT_MATHEMATICS = re.compile(
    r"\^\^|\\[()\[\]]|\\end *\{document|\\(input|include\w*|(open|close)(in|out)|read\w*|write"
    r"|special|csname|catcode|scantokens|[egx]?def|let|makeatletter|Expl\w+|UseName|\w*[Ff]ile\w*"
    r"|XeTeX\w+|font|loop|(lower|upper)case)(?![A-Za-z])"
)
_BEGIN = r"\begin{document}"
_RULE = r"\sphinxhline"  # Sphinx puts one between the rows of a table
_CODE_PT, _SMALLEST_CODE_PT, _CODE_COLUMNS = 9.3, 7.8, 88
_UNBROKEN_LINES, _FIRST_LINES = 12, 4


class BookTranslator(LaTeXTranslator):
    """Sphinx's translator, but the numbers of chapters, figures and equations are the text's."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.this_is_the_title = 0  # the opening page is a chapter like any other

    def astext(self) -> str:
        config = self.config
        cover = self.document[0].next_node(nodes.figure)
        picture = cover and cover.next_node(nodes.image)
        self.elements["title"] = self.encode(" ".join(str(config.html_title).split()))
        self.elements["author"] = self.encode(" ".join(str(config.author).split()))
        self.elements["contentsname"] = ""
        uri = picture["uri"] if picture else ""
        self.elements["maketitle"] += f"{{{uri}}}{{{self.encode(config.pdf_imprint)}}}"
        latex = _CONTROL.sub("\ufffd", unicodedata.normalize("NFC", super().astext()))
        pieces = _CODE.split(latex)
        pieces[::2] = [_RARE.sub(_from_any_font, piece) for piece in pieces[::2]]
        pieces[1::2] = map(_with_ticks, pieces[1::2])
        in_code = sorted(filter(_RARE.match, set("".join(pieces[1::2]))))
        declared = "".join(f"\\bookcodeglyph{{{ord(c):04X}}}{{{c}}}\n" for c in in_code)
        return "".join(pieces).replace(_BEGIN, declared + _BEGIN, 1)

    def encode(self, text: str) -> str:
        text = super().encode(re.sub(r"\n\s*\n", "\n", text))
        for signs, command in ((_RAISED, "textsuperscript"), (_LOWERED, "textsubscript")):
            pieces = re.split(f"([{signs}]+)", text)
            pieces[1::2] = [rf"\{command}{{{run.translate(_LEVEL)}}}" for run in pieces[1::2]]
            text = "".join(pieces)
        return _TIE.sub(r"\g<before>~", _with_ticks(text))

    def visit_Text(self, node: nodes.Text) -> None:
        """A very long word, such as a path, may break anywhere as a last resort."""
        for number, piece in enumerate(_LONG_WORD.split(node.astext())):
            parts = re.findall(r".[\u0300-\u036f]*", piece) if number % 2 else [piece]
            self.body.append(
                ("" if self.in_title else r"\bookbreak{}").join(map(self.encode, parts))
            )

    def encode_uri(self, text: str) -> str:
        return super().encode_uri(_RARE.sub(lambda m: _percent_encoded(m[0]), text))

    # Parts and chapters

    def visit_document(self, node: nodes.Element) -> None:
        self.curfilestack.append(node["docname"])
        self.sectionlevel = self.top_sectionlevel - 1

    def visit_start_of_file(self, node: nodes.Element) -> None:
        super().visit_start_of_file(node)
        self.body.append(f"% page: {ascii(node['docname'])[1:-1]}\n")  # for TeX's errors

    def visit_compound(self, node: nodes.Element) -> None:
        if caption := node.get("part"):
            self.body.append(f"\n\\bookpart{{{self.encode(caption)}}}{{%\n")
            for page in node.children:
                if isinstance(page, nodes.Element) and (title := page.next_node(nodes.title)):
                    label = self.idescape(f"{page['docname']}::doc")
                    self.body.append(f"\\bookpartentry{self._heading(title)}{{{label}}}\n")
            self.body.append("}\n")

    def visit_title(self, node: nodes.Element) -> None:
        if not isinstance(node.parent, nodes.section):
            return super().visit_title(node)
        if self.sectionlevel > 1:  # a heading keeps some of what follows on its page
            is_prose = isinstance(node.next_node(descend=False, siblings=True), nodes.paragraph)
            self.body.append(f"\\bookneeds{{{6 if is_prose else 10}}}\n")
            return super().visit_title(node)
        self.body.append(f"\\bookchapter{self._heading(node)}{self.hypertarget_to(node.parent)}\n")
        raise nodes.SkipNode

    def _heading(self, title: nodes.Element) -> str:
        """A chapter's number, which may be empty, and its name, as two arguments."""
        if title.astext() == self.config.html_title:
            return "{}{Overview}"
        self.in_title = 1
        words = self._written(title.children)
        self.in_title = 0
        number = _NUMBERED.match(words)
        return f"{{{number[1]}}}{{{words[number.end() :]}}}" if number else f"{{}}{{{words}}}"

    def _written(self, children: list[nodes.Node]) -> str:
        self.pushbody([])
        for child in children:
            child.walkabout(self)
        return "".join(self.popbody())

    # Boxes, code and the bibliography

    def visit_paragraph(self, node: nodes.Element) -> None:
        parts = [type(part) for part in node.children if part.astext()]
        if parts == [nodes.strong] and not self.table:
            self.body.append("\n\\bookneeds{9}")  # it stands for a heading
        super().visit_paragraph(node)

    def visit_container(self, node: nodes.Element) -> None:
        opening, closing = "\n", "\n"
        if "work" in node:
            cited_as = f"cite.{self.curfilestack[-1]}:{node['ids'][0]}"  # by sphinxcontrib-bibtex
            anchors = rf"\hypertarget{{{cited_as}}}{{}}{self.hypertarget_to(node, anchor=True)}"
            label = f"{{{self.encode(node['work'])}}}{{{anchors}}}"
            opening, closing = f"\n\\begin{{bookwork}}{label}", "\\end{bookwork}\n"
        elif "exercise" in node["classes"]:
            opening, closing = "\n\\begin{sphinxadmonition}{tip}{}", "\\end{sphinxadmonition}\n"
        elif "checks" in node["classes"] and "summary" in node:
            opening, closing = "\n\\begin{bookchecks}", "\\end{bookchecks}\n"
        elif node["ids"]:
            opening += self.hypertarget_to(node, anchor=True)
        self.no_latex_floats += "exercise" in node["classes"]
        self.body.append(opening)
        self.context.append(closing)

    def depart_container(self, node: nodes.Element) -> None:
        self.no_latex_floats -= "exercise" in node["classes"]
        self.body.append(self.context.pop())

    def visit_admonition(self, node: nodes.Element) -> None:
        kind = next((name for name in ("warning", "tip") if name in node["classes"]), "note")
        self.body.append(f"\n\\begin{{sphinxadmonition}}{{{kind}}}")
        self.no_latex_floats += 1

    def visit_literal_block(self, node: nodes.Element) -> None:
        """Long lines are first set smaller, and only then wrapped."""
        lines = node.astext().splitlines()
        longest = max(map(len, lines), default=0)
        together = len(lines) if len(lines) <= _UNBROKEN_LINES else _FIRST_LINES
        room = _CODE_COLUMNS - 5 * bool(self.no_latex_floats)
        size = max(_CODE_PT * min(1, room / max(longest, 1)), _SMALLEST_CODE_PT)
        kind = "output" if "output" in node["classes"] else "code"
        self.body.append(f"\n\\book{kind}{{{size:.2f}}}{{{together}}}")
        super().visit_literal_block(node)

    def visit_citation_reference(self, node: nodes.Element) -> None:
        label = self.idescape(f"{node['docname']}:{node['refname']}")
        words = self._written(node.children)
        self.body.append(words if self.in_title else f"\\hyperref[{label}]{{{words}}}")
        raise nodes.SkipNode

    def visit_index(self, node: nodes.Element) -> None:
        raise nodes.SkipNode

    # Figures and tables

    def visit_figure(self, node: nodes.Element) -> None:
        place = "H" if self.no_latex_floats or self.table else "!htbp"
        anchors = self.hypertarget_to(node, anchor=True)
        self.body.append(f"\n\\begin{{bookfigure}}{{{place}}}{anchors}")

    def depart_figure(self, node: nodes.Element) -> None:
        self.body.append("\\end{bookfigure}\n")

    def visit_caption(self, node: nodes.Element) -> None:
        if not isinstance(node.parent, nodes.figure):
            return super().visit_caption(node)
        self.body.append(f"\\bookcaption{{{self._written(node.children)}}}\n")
        raise nodes.SkipNode

    def visit_image(self, node: nodes.Element) -> None:
        if "width" in node or "height" in node or self.is_inline(node):
            return super().visit_image(node)
        self.body.append(f"\n\\bookpicture{{{node['uri']}}}\n")

    def depart_entry(self, node: nodes.Element) -> None:
        while self.body and not self.body[-1].strip():  # or an empty cell would be two lines high
            self.body.pop()
        super().depart_entry(node)

    def depart_table(self, node: nodes.Element) -> None:
        assert isinstance(node, nodes.table)
        table = self.tables.pop()
        is_boxed = bool(self.no_latex_floats or self.tables)
        layout = lay_out(node, is_checks="checks" in node.parent["classes"], is_boxed=is_boxed)
        kind = "booklongtable" if layout.is_long else "booktable"
        body = "".join(table.body)
        if layout.is_long:
            rows = body.split(_RULE)
            rows[-2:] = [_RULE.join(rows[-2:])]  # the last is never left alone on a page
            ends = [_RULE] * (len(rows) - 1) + [r"\bottomrule"]
            body = "".join(map("\\bookrows{{{}{}}}\n".format, rows, ends))
        caption = self.hypertarget_to(node, anchor=bool(node["ids"])) + "".join(table.caption)
        head = "".join(table.header) + r"\midrule" * bool(table.header)
        self.body.append(
            f"\n\\begin{{{kind}}}{{{layout.size_pt:.1f}}}{{{layout.columns}}}{{{caption}}}"
            f"{{{head}}}\n{body}\\end{{{kind}}}\n"
        )

    # Mathematics

    def visit_math(self, node: nodes.Element) -> None:
        latex = re.sub(r"(?<!\\)([%#&])(?!.*\\end)", r"\\\1", node.astext(), flags=re.DOTALL)
        if not _is_mathematics(latex):
            self.body.append(self.encode(f"${node.astext()}$"))
        elif self.in_title:
            self.body.append(rf"\texorpdfstring{{\({latex}\)}}{{{self.encode(_spelt(latex))}}}")
        else:
            self.body.append(rf"\({latex}\)")
        raise nodes.SkipNode

    def visit_math_block(self, node: nodes.Element) -> None:
        latex = re.sub(r"\n\s*\n", r"\\\\" + "\n", node.astext().strip())
        if not _is_mathematics(latex):
            self.body.append(f"\n\n{self.encode(f'$${latex}$$')}\n")
            raise nodes.SkipNode
        if node["ids"]:
            self.body.append(f"\\bookanchor{{{self.hypertarget_to(node)}}}%\n")
        if whole := _DISPLAY.fullmatch(latex):
            latex = whole[2]
        elif node.get("nowrap") and re.match(r"\\begin\{(alignat|flalign)", latex):
            return super().visit_math_block(node)
        tags = _TAG.findall(latex)
        if len(tags) > 1:
            self.body.append(f"\\begin{{align*}}\n{latex}\n\\end{{align*}}\n")
            raise nodes.SkipNode
        number = tags[0].partition("{")[2][:-1] if tags else node.get("number") or ""
        label = (
            rf"\label{{equation:{node['docname']}:{node['label']}}}" if node.get("label") else ""
        )
        self.body.append(f"\\bookequation{{{number}}}{{{label}}}{{%\n{_TAG.sub('', latex)}%\n}}\n")
        raise nodes.SkipNode


def _is_mathematics(latex: str) -> bool:
    depth = 0
    for brace in re.findall(r"[{}]", re.sub(r"\\.", "", latex)):
        if (depth := depth + (1 if brace == "{" else -1)) < 0:
            return False
    return depth == 0 and not _NOT_MATHEMATICS.search(latex.replace("\\\\", " "))


def _spelt(latex: str) -> str:
    """Mathematics as a bookmark can show it."""
    return re.sub(r"\\(math\w+|text|rm|[,;!])|[\\{}]", "", latex)


def _with_ticks(latex: str) -> str:
    """Sphinx writes ticks and crosses as mathematics. Our fonts have them."""
    for sign in "✓✔✕✖":
        latex = latex.replace(texescape.escape(sign), sign)
    return latex


def _from_any_font(rare: re.Match[str]) -> str:
    return rf"\bookglyph{{{ord(rare[0][-1]):04X}}}{{{rare[0]}}}"


def _percent_encoded(text: str) -> str:
    return "".join(f"%{byte:02X}" for byte in text.encode())
