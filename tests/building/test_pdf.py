"""The PDF: its LaTeX, which needs no TeX, and the real thing where TeX is installed."""

import re
import shutil
import subprocess

import pytest

from plasmonlib import cli
from plasmonlib.building import output, pdf, pdf_tex, pipeline
from plasmonlib.building.book import Book
from plasmonlib.errors import InputError, RunError
from tests.books import contents, tiny_book

# What a user might type as a value. None of it may reach TeX as a command.
LABEL = r"50% of a_b #1 & {x} ~ \relax"
PAGE = r"""
```{code-cell} ipython3
:tags: [hide-input]

folded_away = 1
chapter.figure("film", fig, movie=[fig], number=9, alt="A line.", caption="A film.")
chapter.notice("Mind the gap.", "A notice")
chapter.table({"$n$": range(70), "Words": ["some words " * 9] * 70})
chapter.say("It costs $5 or 10% of a$ and $\\input{secret}$, to 10⁻⁶ ◐ 中.")
```

## Ohm's law, 100% of $q_0$

The label is {glue:text}`label`. See eq. 44, Figure 4 and {cite:t}`CITED`.

$$
a = b \tag{43, 44}
$$

<div class="exercise alert alert-info">

**Exercise.** Why is SiO<sub>2</sub> so?

<details><summary>Solution</summary>

Because.

</details>
</div>

<div id="live"><canvas></canvas><script>draw()</script></div>

```python
length = "ℓ ✓ LONG"
```

| No | rows |
| --- | --- |

![Far away](https://example.invalid/far.png)

```{bibliography}
```
"""


def why_no_tex():
    try:
        pdf_tex.require()
    except InputError as error:
        return str(error).partition(". ")[0]
    return ""


needs_tex = pytest.mark.skipif(bool(why_no_tex()), reason=why_no_tex())


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A tiny book, its runs, and its LaTeX file."""
    folder = tmp_path_factory.mktemp("pdf")
    root = tiny_book(folder / "my 100% book", one="")
    cited = re.search(r"@\w+\{(.+),", (root / "book/references.bib").read_text("utf-8"))[1]
    chapter = (root / "book/one.md").read_text("utf-8")
    start, mark, end = chapter.rpartition("```{code-cell}")
    start = start.replace("eps_left = 1.5", 'eps_left = 1.5\nlabel = "A"')
    text = (
        start.replace("# A tiny", "# 7. A tiny")
        + PAGE.replace("CITED", cited).replace("LONG", "a" * 150)
        + mark
        + end
    )
    (root / "book/one.md").write_text(text, "utf-8")
    (root / "book/errata.md").write_text(
        "# R&D_2 #1\n\nBack to [the chapter](one.md) and eq. 43.\n"
    )
    parts = "- {caption: 5% more, chapters: [{file: book/one}, {file: book/errata}]}"
    (root / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\nparts:\n{parts}\n")
    config = (root / "_config.yml").read_text("utf-8")
    (root / "_config.yml").write_text(re.sub("title: .*", 'title: "My_book #2, 100%"', config))
    book = Book(root)
    injected = book.values_for(["one"], None, [["label", LABEL], ["spacer_nm", "200"]])
    runs = pipeline.validated_runs(book, injected, folder / "results", folder / "out", 1)
    return book, runs, pdf.write_latex(book, runs, folder / "results", folder / "stage")


@pytest.fixture
def latex(written):
    return written[2].read_text("utf-8")


@pytest.fixture
def build(written, tmp_path, monkeypatch):
    """Build into `tmp_path / "out"` from the runs and the LaTeX above, with some text changed."""
    book, runs, source = written

    def again(old="", new=""):
        copy = shutil.copytree(source.parent, tmp_path / "latex", dirs_exist_ok=True) / source.name
        copy.write_text(source.read_text("utf-8").replace(old, new), "utf-8")
        monkeypatch.setattr(pdf, "validated_runs", lambda *_: runs)
        monkeypatch.setattr(pdf, "write_latex", lambda *_: copy)
        pdf.build(book, {}, tmp_path / "out", 1)

    return again


def test_it_holds_the_run_with_its_numbers_checks_and_notices(latex):
    assert "own values of label, spacer\\_nm" in latex
    assert re.search(r"Twice the spacer is \S*400", latex)
    assert r"\bookchapter{7}{A tiny chapter}" in latex
    assert r"\bookequation{43, 44}" in latex
    assert r"\begin{sphinxadmonition}{warning}{A notice}" in latex
    checks = latex.partition(r"\begin{bookchecks}")[2]
    assert "The spacer is thin" in checks.partition(r"\end{bookchecks}")[0]
    exercise = latex.partition("{tip}")[2].partition(r"\end{sphinxadmonition}")[0]
    assert r"\sphinxstylestrong{Solution.} Because." in exercise


def test_every_link_has_one_target(latex):
    labels = re.findall(r"\\label\{\\detokenize\{(.*?)\}", latex)
    links = set(re.findall(r"\\hyperref\[\\detokenize\{(.*?)\}", latex))
    assert {"book/one:eq-43", "book/one:eq-44", "book/one:figure-4", "book/one::doc"} <= links
    assert [link for link in links if labels.count(link) != 1] == []
    (cited,) = re.findall(r"\\hyperlink(\{.*?\})", latex)
    assert rf"\hypertarget{cited}" in latex


def test_what_is_for_screens_is_left_out(written, latex):
    for absent in ("folded", "canvas", "draw()", "Executed notebook", "SVG", "still pictures"):
        assert absent not in latex
    assert latex.count("interactive part") == 1
    assert "A picture on the website: Far away" in latex
    pictures = re.findall(r"\\bookpicture\{(.*?)\}", latex)
    assert [written[2].with_name(name).read_bytes()[:4] for name in pictures] == [b"%PDF"] * 2
    assert str(written[0].root.parent) not in latex


def test_a_users_text_stays_text(latex):
    assert r"50\% of a\_b \#1 \& \{x\} \textasciitilde{} \textbackslash{}relax" in latex
    assert r"\title{My\_book \#2, 100\%}" in latex
    assert r"\bookpart{5\% more}" in latex
    assert r"\bookchapter{}{R\&D\_2 \#1}" in latex
    assert r"\input{secret}" not in latex
    assert r"5 or 10\% of a" in latex


def test_missing_tex_is_named_before_anything_is_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    book = tiny_book(tmp_path / "book", one="")
    assert cli.main(["pdf", "--book", str(book), "--out", str(tmp_path / "out")]) == 2
    assert re.search(r"(?s)cannot find xelatex.*apt-get.*texlive-xetex", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


@needs_tex
def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(pdf_tex._FILES, "not-there.sty", "its-package")
    with pytest.raises(InputError, match=r"(?s)needs not-there.sty,.*tlmgr install its-package$"):
        pdf_tex.require()


@needs_tex
def test_the_pdf_is_published_beside_the_site(build, tmp_path, capsys):
    out, site = tmp_path / "out", tmp_path / "site"
    (site / "html").mkdir(parents=True)
    (site / "html/index.html").write_text("the site")
    out.mkdir()
    output.publish(site, out, lambda name: True)
    (out / "book.pdf").write_text("mine")
    build()
    assert (out / "book.pdf").read_bytes().startswith(b"%PDF")
    assert (out / "book.kept-1.pdf").read_text() == "mine"
    assert output.is_ours(out, "html/index.html")
    assert output.is_ours(out, "book.pdf")
    (flaw,) = capsys.readouterr().err.splitlines()
    assert "no font has the character U+4E2D" in flaw
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", out / "book.pdf", "-"], encoding="utf-8")
        for words in (LABEL, "(43, 44)", "Figure 4.", "◐", "ℓ", "[U+4E2D]", "\n69\n"):
            assert words in text.replace("\u00a0", " ")


@needs_tex
@pytest.mark.parametrize(
    ("command", "complaint"),
    [(r"\nonsense", r"Undefined control sequence.*\\nonsense"), (r"\input{SECRET}", "not found")],
    ids=["a mistake", "a file outside its folder"],
)
def test_a_tex_error_is_shown_and_costs_nothing(build, tmp_path, command, complaint):
    (tmp_path / "secret.tex").write_text("a secret")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/book.pdf").write_text("earlier")
    with pytest.raises(RunError, match=rf"(?s){complaint}.*comes from book/one"):
        build("Because.", command.replace("SECRET", str(tmp_path / "secret.tex")) + " and so")
    left = contents(tmp_path / "out")
    assert left["book.pdf"] == b"earlier"
    assert {"failed/book.tex", "failed/book.log"} <= set(left)
