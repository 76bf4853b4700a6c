"""Running XeLaTeX: what it needs, and what its log has to say."""

import os
import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

from plasmonlib.errors import InputError, RunError

_PROGRAMS = ("xelatex", "xdvipdfmx", "kpsewhich")
# What Sphinx's style and ours load, beyond LaTeX itself. TeX Live has a package of each name.
_PACKAGES = [
    *("amsmath", "booktabs", "capt-of", "colortbl", "ellipse", "fancyhdr", "fancyvrb", "float"),
    *("fontspec", "framed", "geometry", "hypcap", "hyperref", "kvoptions", "microtype"),
    *("needspace", "parskip", "pict2e", "placeins", "tabulary", "titlesec", "unicode-math"),
    *("upquote", "varwidth", "wrapfig", "xcolor"),
]
_FILES = {f"{name}.sty": name for name in _PACKAGES} | {
    "pzdr.tfm": "zapfding",  # hyperref's
    "texgyrepagella-regular.otf": "tex-gyre",
    "texgyrepagella-math.otf": "tex-gyre-math",
}
_DEBIAN = (
    "apt-get install --no-install-recommends "
    "texlive-xetex texlive-fonts-recommended fonts-texgyre fonts-texgyre-math"
)
# TeX may read and write only in its own folder and its installation. Its log is not wrapped.
_SETTINGS = {"openin_any": "p", "openout_any": "p", "shell_escape": "f", "max_print_line": "9999"}
_MOST_PASSES = 5
_VISIBLE_PT = 3  # a smaller overhang is lost in the margin
# What TeX says to someone at its prompt.
_CHATTER = re.compile(r"[\s.]*$|See the .* for explan|Type +[HX] |or enter new|Enter file|<read ")
_PAGE = re.compile(r"^plasmonlib: page (\w+)$", re.MULTILINE)  # pdf_style.sty logs each


def require() -> None:
    """Raise InputError, with the command that mends it, if a part of TeX is missing."""
    if programs := [name for name in _PROGRAMS if not shutil.which(name)]:
        missing = f"TeX, and cannot find {', '.join(programs)} on the PATH"
        elsewhere = "Elsewhere, install the whole of TeX Live or MacTeX."
    else:
        paths = _run(["kpsewhich", *_FILES], Path.cwd()).stdout.splitlines()
        found = {Path(path).name for path in paths}
        if not (files := [name for name in _FILES if name not in found]):
            return
        missing = f"{', '.join(files)}, which TeX cannot find"
        elsewhere = (
            f"With TeX Live or MacTeX:\n    tlmgr install {' '.join(_FILES[f] for f in files)}"
        )
    raise InputError(
        f"the PDF needs {missing}. On Debian or Ubuntu:\n    sudo {_DEBIAN}\n{elsewhere}"
    )


def typeset(source: Path) -> list[str]:
    """Make the PDF beside `source`, and describe each flaw that a reader would see in it."""
    command = ["xelatex", "-no-shell-escape", "-no-pdf", "-halt-on-error"]
    command += ["-interaction=nonstopmode", "-file-line-error", source.name]
    for _ in range(_MOST_PASSES):
        before = _cross_references(source)
        result = _run(command, source.parent)
        if result.returncode:
            raise RunError(f"TeX could not set the book:\n{_error(result.stdout, source)}")
        if _cross_references(source) == before:
            break
    result = _run(["xdvipdfmx", "-q", "-E", source.with_suffix(".xdv").name], source.parent)
    if result.returncode:
        raise RunError(f"xdvipdfmx could not write the PDF:\n{result.stdout.strip()}")
    return _flaws(source.with_suffix(".log").read_text(encoding="utf-8", errors="replace"))


def _run(command: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        env=os.environ | _SETTINGS,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )


def _cross_references(source: Path) -> list[bytes]:
    """What one pass leaves for the next: labels, the contents and the bookmarks."""
    files = (source.with_suffix(suffix) for suffix in (".aux", ".toc", ".out"))
    return [path.read_bytes() for path in files if path.exists()]


def _error(printed: str, source: Path) -> str:
    """TeX's complaint, and the page of the book that holds the line at which it stopped."""
    error = re.search(r"(?ms)^(?:\S+:\d+:|!) (.*?)(?:^No pages of|^Output written|\Z)", printed)
    if error is None:
        return printed[-1500:].strip()
    lines = [line.rstrip() for line in error[1].splitlines() if not _CHATTER.match(line)]
    if stop := re.search(rf"(?m)^\./{re.escape(source.name)}:(\d+):", printed):
        above = source.read_text(encoding="utf-8").split("\n")[: int(stop[1])]
        pages = [line.removeprefix("% page: ") for line in above if line.startswith("% page: ")]
        lines += [f"That line of {source.name} comes from {page}." for page in pages[-1:]]
    return "\n".join(lines)


def _flaws(log: str) -> list[str]:
    flaws = []
    pieces = _PAGE.split(log)
    for text, page in zip(pieces[::2], pieces[1::2], strict=False):
        where = f"near page {page} of the PDF"
        for code in re.findall(r'Missing character: There is no .*?(?:U\+|")([0-9A-F]+)', text):
            name = unicodedata.name(chr(int(code, 16)), "unnamed")
            flaws.append(f"no font has the character U+{code} ({name.lower()}), {where}.")
        for size in re.findall(r"(?:Overfull \\[hv]box \(|too large for page by )([\d.]+)pt", text):
            if float(size) > _VISIBLE_PT:
                flaws.append(f"something runs {float(size):.0f} pt into the margin, {where}.")
        for label in re.findall(r"[Rr]eference `(.*?)' on page \w+ undefined", text):
            flaws.append(f"the link to {label} leads nowhere, {where}.")
    return list(dict.fromkeys(flaws))
