"""Sharing a page's width among a table's columns, much as a browser does."""

import re
from typing import NamedTuple

from docutils import nodes

# These follow pdf_style.sty. Widths are in points, or in ems of the table's type.
_LINE_PT, _BOX_PT, _GAP_PT = 432.0, 24.0, 10.0
_SIZE_PT, _CHECKS_PT, _SMALLEST_PT = 9.5, 8.5, 4.0
_CODE_EM, _MATH_EM, _BOLD = 0.52, 0.58, 1.06
_LETTERS_EM = {0.3: " \u00a0.,:;'’|()ijlft", 0.4: "rs-", 0.85: "mwMW%", 0.76: "×−±+=≤≥✓◐≠"}
_LONGEST_WORD_EM = 14  # code that is longer may be broken
_FEW_LINES = 12
_SLACK = 1.1  # the widths are only estimates
_CHECKS_SHARES = (0.44, 0.39, 0.17)  # so that all tables of checks line up


class Layout(NamedTuple):
    """A table's size of type, its columns in LaTeX, and whether it may run over pages."""

    size_pt: float
    columns: str
    is_long: bool


def lay_out(table: nodes.table, *, is_checks: bool, is_boxed: bool) -> Layout:
    """Short columns stay on one line, and the long ones share what is left."""
    rows = [[_words(cell) for cell in row.children] for row in table.findall(nodes.row)]
    count = max(map(len, rows))
    cells = [[row[n] for row in rows if n < len(row)] for n in range(count)]
    least = [min(max(map(max, column)), _LONGEST_WORD_EM) + 0.3 for column in cells]
    most = [max(map(_on_one_line, column)) + 0.3 for column in cells]
    room_pt = _LINE_PT - _BOX_PT * is_boxed - _GAP_PT * (count - 1)
    size = max(min(_CHECKS_PT if is_checks else _SIZE_PT, room_pt / sum(least)), _SMALLEST_PT)
    room = room_pt / size
    is_narrow = _SLACK * sum(most) < room and not is_checks and _is_plain(table)
    if is_narrow:
        widths = [_SLACK * width for width in most]
    elif is_checks and count == len(_CHECKS_SHARES):
        widths = [share * room for share in _CHECKS_SHARES]
    else:
        widths = _shared(room, least, most, [sum(map(_on_one_line, column)) for column in cells])
        widths = [width * room / sum(widths) for width in widths]
    lines = sum(max(map(_lines, row, widths), default=1) for row in rows)
    is_long = (lines > _FEW_LINES or is_checks) and not is_boxed and _is_plain(table)
    if is_narrow and not is_long:
        return Layout(size, "l" * count, is_long)
    return Layout(size, "".join(f"P{{{w / room:.4f}}}{{{count - 1}}}" for w in widths), is_long)


def _is_plain(table: nodes.table) -> bool:
    """Whether each row can be set by itself: each cell is one paragraph, and none spans."""
    return all(
        not (cell.get("morerows") or cell.get("morecols"))
        and [type(part) for part in cell.children] in ([], [nodes.paragraph])
        for cell in table.findall(nodes.entry)
    )


def _lines(words: list[float], width: float) -> float:
    return 1 + _on_one_line(words) // width


def _shared(room: float, least: list[float], most: list[float], bulk: list[float]) -> list[float]:
    """Widths between `least` and `most` that fill the room. The root of the bulk saves lines."""
    low, high = 0.0, room
    for _ in range(30):
        scale = (low + high) / 2
        widths = [min(max(a, scale * n**0.5), b) for a, b, n in zip(least, most, bulk, strict=True)]
        low, high = (scale, high) if sum(widths) < room else (low, scale)
    return widths


def _on_one_line(words: list[float]) -> float:
    return sum(words) + 0.25 * (len(words) - 1)


def _words(cell: nodes.Node) -> list[float]:
    """The estimated width of each piece of a cell that cannot be broken."""
    words = [0.0]
    for text in cell.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            signs = re.sub(r"\\(math\w+|text|rm|left|right|frac|[,;!])|[{}^_\s]", "", text.astext())
            signs = re.sub(r"\\(?!exp|sin|cos|tan|cot|log)[A-Za-z]+", "x", signs)
            words[-1] += _MATH_EM * (len(signs) + len(re.findall("[-+=<>]", signs)))
            continue
        is_code = isinstance(text.parent, nodes.literal)
        is_bold = isinstance(cell.parent.parent, nodes.thead) or text.parent.tagname == "strong"
        for letter in text.astext():
            if letter in " \n":
                words[-1] += (_CODE_EM - 0.25) * is_code
                words.append(0.0)
            else:
                words[-1] += _CODE_EM if is_code else _width(letter) * (_BOLD if is_bold else 1)
    return words


def _width(letter: str) -> float:
    known = (width for width, letters in _LETTERS_EM.items() if letter in letters)
    return next(known, 0.7 if letter.isupper() else 0.53)
