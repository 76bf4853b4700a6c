"""Pictures of structures and results, in one colour code.

Each function draws on the Matplotlib axis `ax`, or on a new figure, and returns the axis.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from plasmonlib.plot.colours import COLOURS
from plasmonlib.plot.layout import window

__all__ = [
    "COLOURS",
    "field",
    "field_map",
    "pattern",
    "scattering",
    "spectrum",
    "structure",
    "window",
]

if TYPE_CHECKING:
    from plasmonlib.plot.curves import pattern, spectrum
    from plasmonlib.plot.maps import field, field_map
    from plasmonlib.plot.sketches import scattering, structure
    from plasmonlib.plot.sketches import sketch_png as sketch_png
else:  # Matplotlib is imported on first use, since the explorer runs without it
    _MODULES = {
        "pattern": "curves",
        "spectrum": "curves",
        "field": "maps",
        "field_map": "maps",
        "scattering": "sketches",
        "structure": "sketches",
        "sketch_png": "sketches",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
