"""What the drawing functions share: their axis, their units and their input checks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from plasmonlib.scattering import Scattering

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def given_or_new(ax: "Axes | None", height_in: float, **options: Any) -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, height_in), layout="constrained").add_subplot(**options)
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be one Matplotlib axis; got {type(ax).__name__}")
    return ax


def length_unit(size_nm: float) -> tuple[float, str]:
    """The unit, in nm and by name, in which a length of this size reads best."""
    return (1e6, "mm") if size_nm >= 1e6 else (1e3, "µm") if size_nm >= 1e3 else (1.0, "nm")


def as_length(size_nm: float) -> str:
    unit_nm, name = length_unit(size_nm)
    return f"{size_nm / unit_nm:.3g} {name}"


def require_result(result: object) -> None:
    if not isinstance(result, Scattering):
        raise ValueError(f"result must be what scatter returns; got {type(result).__name__}")


def require_one_point(result: Scattering) -> None:
    require_result(result)
    if np.size(result.energy_mev) != 1:
        raise ValueError(
            "this picture is of one energy and angle, and the result has "
            f"{np.size(result.energy_mev)}. Call scatter with a single energy_mev and angle_deg"
        )
