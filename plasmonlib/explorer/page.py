"""The explorer as part of a chapter's page."""

import base64
import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib.resources import files
from string import Template

from IPython.display import display
from matplotlib import colormaps

from plasmonlib.companion.chapter import MARK
from plasmonlib.explorer.controls import GROUPS
from plasmonlib.explorer.panels import Panel
from plasmonlib.explorer.settings import Settings
from plasmonlib.plot.colours import COLOURS, SIGNED_MAP

#: Settings and their `panels.picture`, by the name on their button. The first opens the page.
Presets = Mapping[str, tuple[Settings, Mapping[str, Panel]]]


def show(presets: Presets, still: str) -> None:
    """Put the explorer on the page of a chapter in `book/`, in place of the figure `still`.

    That figure, such as "fig-explorer-still", stays wherever the explorer cannot be shown.
    """
    words = "*The sliders are on this chapter's page in the built site. Here is a still.*"
    page = f"```{{raw}} html\n{as_html(presets, still)}\n```"
    display({"text/markdown": words}, raw=True, metadata={MARK: {"page": page}})


def as_html(presets: Presets, still: str) -> str:
    data = {
        "still": still,
        "groups": {name: [each._asdict() for each in group] for name, group in GROUPS.items()},
        "signs": [list(map(int, colormaps[SIGNED_MAP](at, bytes=True)[:3])) for at in (0.14, 0.8)],
        "presets": [
            # As text, which is how an address holds them, and because JSON has no infinity.
            {"name": name, "settings": {k: str(v) for k, v in asdict(numbers).items()}, "panels": p}
            for name, (numbers, p) in presets.items()
        ],
    }
    # In each script's address, so that no cache pairs an older script with this page.
    static = sorted(files(__package__).joinpath("static").iterdir(), key=lambda file: file.name)
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in static if file.is_file()))
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        version=digest.hexdigest()[:8],
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        colours=";".join(f"--book-{name.replace(' ', '-')}:{c}" for name, c in COLOURS.items()),
    )


def runtime_script(pyodide_address: str, library: bytes) -> str:
    """The text of `_live/runtime.js`, for a page that is opened as a file.

    Such a page may load a script beside it, but may read neither `runtime.json` nor the wheel.
    """
    wheel = f"data:application/zip;base64,{base64.b64encode(library).decode()}"
    return f"Explorer.runtime = {json.dumps({'pyodide': pyodide_address, 'library': wheel})};\n"
