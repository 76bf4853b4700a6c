"""The one object through which a chapter talks to the book."""

import base64
import math
import os
import sys
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml
from IPython.core.getipython import get_ipython
from IPython.display import display

from plasmonlib.companion.checks import CheckError, Checks, failure_report
from plasmonlib.companion.formatting import as_text, markdown_table, pretty
from plasmonlib.companion.namespace import settle
from plasmonlib.companion.parameters import VOCABULARY, Values, read_values
from plasmonlib.companion.verdicts import folded
from plasmonlib.errors import InputError, InputWarning, unknown
from plasmonlib.scattering import AccuracyWarning

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from plasmonlib.companion.figures import Data

#: Where figures are saved. The runner sets it; without it they are only shown.
FIGURES_VARIABLE = "PLASMONLIB_FIGURES"
#: The key, in an output's metadata, of what the runner and the site read back.
MARK = "plasmonlib"
_HIDDEN = "application/papermill.record/"
_TITLES: dict[type[Warning], str] = {
    AccuracyWarning: "Reduced accuracy",
    InputWarning: "About this sample",
}


class Chapter(Checks):
    """A chapter's parameters, numbers, figures and checks.

    Create it right after the parameters cell, as ``Chapter("results", globals())``. Each
    parameter in `namespace` is checked and replaced by its value in the unit that its name ends
    in. The chapter's own `close`, `at_most`, `at_least` and `between` record invariants.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        from plasmonlib.companion.figures import use_style

        super().__init__({}, name, "invariant")
        use_style()
        self._warned: set[type[Warning]] = set()
        warnings.showwarning = self._show_warning
        if sys.platform == "emscripten" and (shell := get_ipython()):
            shell.set_custom_exc((InputError, CheckError), _show_message_alone)
        earlier = next((v.parameters for v in namespace.values() if isinstance(v, Chapter)), None)
        self.parameters: Values = settle(namespace, earlier)
        self.glued: dict[str, str] = {}
        self._figures: dict[str, int] = {}
        self._offer(".6g", self.parameters)
        self._mind_the_drude_model()
        self._mind_a_change_of_carriers()

    def paper(self, **at: object) -> Checks:
        """The paper's statements, which apply only where the parameters have the values `at`.

        Names that this chapter lacks are passed over, so ``paper(**STANDARD)`` works in any.
        """
        return Checks(self._log, self._chapter, "statement", self._is_at(at))

    def published(self, source: str, **at: object) -> Checks:
        """Results from another `source`, which apply as those of `paper` do."""
        return Checks(self._log, self._chapter, "published", self._is_at(at), source)

    def glue(self, spec: str = ".3g", /, **values: object) -> None:
        """Offer numbers, formatted by `spec`, or text to this chapter's `glue:text` roles."""
        self._offer(spec, values)
        if values:  # a notebook cannot fill them into a Markdown cell, so it lists them
            listed = (f"`{key}` = {as_text(self.glued[key])}" for key in values)
            _show("; ".join(listed), glued=True)

    def figure(
        self,
        name: str,
        figure: "Figure | Axes",
        data: "Data | None" = None,
        *,
        caption: str = "",
        alt: str = "",
        number: str | int | None = None,
        movie: "Iterable[Figure] | None" = None,
        show: bool = True,
    ) -> None:
        """Show a figure with its caption, and save it with its numbers.

        Args:
            name: The last part of its files' names.
            figure: A Matplotlib figure, or any axis of one.
            data: The plotted numbers by column name, or several such tables by name. A sketch
                has none.
            caption: Markdown. Without one, a `chapter-figure` directive places the figure.
            alt: What it shows, for a reader who cannot see it.
            number: Such as "3.1". By default a chapter's figures count from 1.
            movie: States of a figure, which the site plays in place of this one.
            show: False if the cell above has shown it already, and is tagged `remove-output`.
        """
        from matplotlib import pyplot

        from plasmonlib.companion import figures

        figures.require_plain("a figure's name", name)
        if caption and not alt:
            raise ValueError(f"the figure {name!r} needs alt=, which says in words what it shows")
        tables = {} if data is None else figures.tables_of(data)
        whole = figures.whole_of(figure)
        png = figures.render_png(whole)
        if folder := os.environ.get(FIGURES_VARIABLE):
            stem = Path(folder, f"{self._chapter}-{name}")
            figures.export(whole, png, tables.pop("", {}), stem)
            for table, columns in tables.items():
                figures.write_table(columns, stem.with_suffix(f".{table}.csv"))
            if movie is not None:
                figures.write_movie(movie, stem.with_suffix(".webp"))
        pyplot.close(whole)
        alt = " ".join(alt.split())
        size = {"width": int(100 * whole.get_figwidth())} | ({"alt": alt} if alt else {})
        metadata = {"image/png": size, MARK: {"figure": name}}
        if show:
            display({"image/png": base64.b64encode(png).decode()}, raw=True, metadata=metadata)
        if caption:
            counted = self._figures.setdefault(name, len(self._figures) + 1)
            label, words = counted if number is None else number, " ".join(caption.split())
            options = yaml.safe_dump({"alt": alt, "number": str(label)}, width=math.inf)
            page = f"````{{chapter-figure}} {name}\n---\n{options}---\n{words}\n````"
            _show(f"**Figure {label}.** {words}", page=page, caption=str(label))

    def sliders(
        self, spectra: "xarray.Dataset", labels: Mapping[str, str], start: Mapping[str, complex]
    ) -> None:
        """Show the variables of `spectra` against its last dimension, with a slider for each other.

        `labels` names the variables and dimensions for the reader, and `start` gives each
        slider's first value.
        """
        from plasmonlib.companion.sliders import as_frame, as_html

        page = as_html(spectra, labels, start)
        if FIGURES_VARIABLE in os.environ:  # the site serves plotly; a notebook must carry it
            raw = f"```{{raw}} html\n{page}\n```"
            _show("*Run this cell to see the sliders.*", page=raw, sliders=page)
        else:
            display({"text/html": as_frame(page)}, raw=True)

    def say(self, markdown: str) -> None:
        """Add a paragraph whose words depend on the run."""
        if text := _dedented(markdown):
            _show(text, page=text)

    def table(self, columns: Mapping[str, Sequence[object]], spec: str = ".4g") -> None:
        """Show a table, given by its columns."""
        rows = zip(*columns.values(), strict=True)
        self.say(markdown_table(list(columns), [[pretty(v, spec) for v in row] for row in rows]))

    def notice(self, markdown: str, title: str = "Outside the paper's methods") -> None:
        """Show a box that tells the reader how these parameters change the chapter."""
        _show_box(title, _dedented(markdown))

    def finish(self) -> None:
        """Show the checks, and raise CheckError if one failed."""
        checks = list(self._log.values())
        if not checks:
            raise CheckError(f"chapter {self._chapter} has no checks")
        verdicts = folded(checks)
        _show(verdicts, page=verdicts, checks=[asdict(check) for check in checks])
        if failures := failure_report(checks):
            raise CheckError(failures)

    def _offer(self, spec: str, values: Mapping[str, object]) -> None:
        for key, value in values.items():
            self.glued[key] = pretty(value, spec)
            scrapbook = {"name": key, "mime_prefix": _HIDDEN}
            # The page evaluates what is glued, and would turn an unquoted 1.00 into 1.0.
            bundle = {_HIDDEN + "text/plain": repr(self.glued[key])}
            display(bundle, raw=True, metadata={"scrapbook": scrapbook})

    def _is_at(self, at: Mapping[str, object]) -> bool:
        for name in at.keys() - VOCABULARY.keys() - self.parameters.keys():
            raise unknown("parameter", name, VOCABULARY)
        wanted = read_values(at, self.parameters)
        return all(self.parameters.get(key, value) == value for key, value in wanted.items())

    def _show_warning(
        self, message: Warning | str, category: type[Warning], *_: Any, **__: Any
    ) -> None:
        """Show the first warning of each kind to the reader, without this machine's paths."""
        if category not in self._warned:
            self._warned.add(category)
            kind = category.__name__
            title = _TITLES.get(category, kind)
            _show_box(title, as_text(str(message)), warning=f"{kind}: {message}")

    def _mind_the_drude_model(self) -> None:
        """Tell a reader whose photon energies near the Fermi energy that the model is off."""
        given = {
            name: abs(value)
            for name, value in self.parameters.items()
            if name in VOCABULARY and isinstance(value, int | float)
        }
        photon_mev = max((v for name, v in given.items() if name.startswith("energy")), default=0)
        sheets_mev = [1e3 * v for name, v in given.items() if name.startswith("fermi") and v]
        if sheets_mev and photon_mev > min(sheets_mev) / 2:
            self.notice(
                f"Photon energies reach {photon_mev:g} meV, and a Fermi energy is only "
                f"{min(sheets_mev):g} meV. The Drude model leaves out interband transitions, which "
                "matter once ħω passes half the Fermi energy. The results are right for that "
                "model, but not for real graphene.",
                "Beyond the Drude model",
            )

    def _mind_a_change_of_carriers(self) -> None:
        left, right = (self.parameters.get(f"fermi_{side}_ev") for side in ("left", "right"))
        if isinstance(left, int | float) and isinstance(right, int | float) and left * right < 0:
            self.notice(
                "Electrons and holes conduct alike, so this step is solved as one from "
                f"{abs(left):g} to {abs(right):g} eV. A real p-n junction also has a neutral line, "
                "where the sheet hardly conducts, and can reflect much more.",
                "A p-n junction",
            )


def _show_message_alone(shell: Any, kind: type, error: Exception, *_: Any, **__: Any) -> None:
    """A reader in a browser has mistyped a value, and has no use for the library's traceback."""
    shell._showtraceback(kind, error, [str(error)])


def _dedented(markdown: str) -> str:
    return textwrap.dedent(markdown).strip()


def _show_box(title: str, markdown: str, **for_the_book: object) -> None:
    page = f"````{{admonition}} {title}\n:class: warning\n\n{markdown}\n````"
    _show(f"> **{title}.** " + markdown.replace("\n", "\n> "), page=page, **for_the_book)


def _show(markdown: str, **for_the_book: object) -> None:
    display({"text/markdown": markdown}, raw=True, metadata={MARK: for_the_book})
