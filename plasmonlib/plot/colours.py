"""The colour code. The five waves take theirs from Okabe and Ito's colour-blind-safe palette."""

from collections.abc import Mapping
from types import MappingProxyType

#: The colour of each wave, and of the parts of a sample.
COLOURS: Mapping[str, str] = MappingProxyType(
    {
        "incident": "#333333",
        "reflected": "#D55E00",
        "transmitted": "#0072B2",
        "radiated": "#009E73",
        "guided": "#CC79A7",
        "sheet": "#222222",
        "gate": "#6b7280",
        "cover": "#f3f7fb",
        "spacer": "#f6ecd4",
        "dense spacer": "#e2cb9b",
    }
)
#: The wave that carries each share of the power.
WAVES = {
    "transmittance": "transmitted",
    "reflectance": "reflected",
    "radiated": "radiated",
    "guided": "guided",
}
#: Purple and orange-brown, so that a field's sign is not taken for one of the waves.
SIGNED_MAP = "PuOr_r"
SIZE_MAP = "magma"
