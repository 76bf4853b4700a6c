"""What each of the explorer's panels shows, as plain numbers and words for a script to draw."""

import base64
import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plasmonlib._arrays import Real
from plasmonlib.errors import AccuracyWarning, InputWarning, warn
from plasmonlib.explorer.settings import Settings
from plasmonlib.explorer.spectrum import Spectrum
from plasmonlib.numerals import bound, percent, pretty
from plasmonlib.plot import layout
from plasmonlib.plot._axes import as_length, length_unit
from plasmonlib.plot.colours import WAVES
from plasmonlib.plot.cross_section import slabs
from plasmonlib.scattering import Scattering, scatter
from plasmonlib.structure import Structure

Panel = dict[str, Any]

#: In the order in which they are answered, the quickest first.
PANELS = ("sketch", "shares", "lobes", "field", "spectrum")
_NOISE = 1e-12  # a smaller share of the power is rounding
_ROWS = 56  # of the field's map


def answers(settings: Settings, names: Iterable[str] = PANELS) -> Iterator[Panel]:
    """Each panel in turn, with the library's warnings as `notes`, or its refusal as `error`.

    The spectrum comes several times, ever finer, and is `partial` until the last. Nothing is
    solved before it is asked for, so a caller that has lost interest just stops asking.
    """
    solved = _Solved(settings)
    for name in names:
        while True:
            panel = _answer(getattr(solved, name))
            yield {"name": name} | panel
            if not panel.get("partial"):
                break


def answers_as_json(numbers: dict[str, float], names: Iterable[str]) -> Iterator[str]:
    """The same, for a worker."""
    settings = Settings(**{name: float(value) for name, value in numbers.items()})
    return (json.dumps(panel, allow_nan=False) for panel in answers(settings, names))


def picture(settings: Settings) -> dict[str, Panel]:
    """Every panel in its final state."""
    return {panel["name"]: panel for panel in answers(settings)}


def _answer(make: Callable[[], Panel]) -> Panel:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            panel = make()
        except ValueError as refusal:
            panel = {"error": str(refusal)}
        except Exception as fault:  # such as running out of memory; other panels may still work
            panel = {"error": f"The solver failed on these numbers, with {fault!r}"}
    ours = (w for w in caught or () if issubclass(w.category, InputWarning | AccuracyWarning))
    return {"notes": list(dict.fromkeys(str(warning.message) for warning in ours))} | panel


class _Solved:
    """One method for each panel, which share what they can."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @cached_property
    def _sample(self) -> Structure:
        return self._settings.structure()

    @cached_property
    def _out(self) -> Scattering:
        return scatter(self._sample, self._settings.energy_mev, angle_deg=self._settings.angle_deg)

    def sketch(self) -> Panel:
        """The cross-section in the units of `plot.layout`, and the code that solves it."""
        sample, parts = self._sample, slabs(self._sample)
        ends, levels = layout.region_ends(sample).tolist(), layout.face_levels(parts)
        shades = layout.solid_shades([slab for slab, _, _ in parts])
        boxes = [
            {
                "z": [ends[start], ends[stop]],
                "x": sorted(levels[slab.side, nm] for nm in (slab.near_nm, slab.far_nm)),
                "shade": shades.get(slab, "gate" if slab.is_metal else "cover"),
                "labels": layout.slab_labels(slab),
            }
            for slab, start, stop in parts
        ]
        length_nm = sample.junctions_nm[-1]
        dopings = [layout.doping_label([layout.doping_along(r)]) for r in sample.regions[:2]]
        return {
            "slabs": boxes,
            "sheet": _sheet(sample, ends),
            "dopings": [label.removeprefix("$E_F$ = ") for label in dopings],
            "length": as_length(length_nm) if length_nm else "",
            "code": self._settings.code(),
        }

    def shares(self) -> Panel:
        out, lossy = self._out, self._settings.is_lossy
        shares = {wave: float(getattr(out, name)) for name, wave in WAVES.items()}
        left, right = (abs(complex(q).real) for q in (out.q_left_per_nm, out.q_right_per_nm))
        _mind_the_model(self._settings)
        total = f"The four add up to {sum(shares.values()):.4%}."
        return {
            "shares": {wave: [share, _share_text(share)] for wave, share in shares.items()},
            "r": _amplitude(complex(out.r)),
            "t": _amplitude(complex(out.t)),
            "estimate": [float(out.error), bound(float(out.error))],
            "total": total + " With loss, they need not make 100%." * lossy,
            "wavelengths": [
                [2 * math.pi / q, as_length(2 * math.pi / q)] if q > 0 else None
                for q in (left, right)
            ],
        }

    def lobes(self) -> Panel:
        """The pattern, as a share of its peak, at evenly spaced angles up to 180°."""
        angle_deg, power = (values[::2] for values in layout.sampled_pattern(self._out))
        if (peak := power.max()) < _NOISE:
            return {"from_deg": angle_deg[0], "power": [], "words": "Nothing is radiated."}
        return {
            "from_deg": angle_deg[0],
            "power": _rounded(power / peak),
            "words": f"The peak, at {pretty(angle_deg[power.argmax()])}°, is "
            f"{pretty(peak, '.2g')} of the power per radian.",
        }

    def field(self) -> Panel:
        """E_z at the middles of even cells, from the top left, as pairs of signed bytes."""
        sample = self._sample
        x_nm, z_nm = layout.window(self._out)
        # The sheet lies between two rows, and a step between two columns.
        below = int(np.clip(round(_ROWS * x_nm[0] / (x_nm[0] - x_nm[-1])), 1, _ROWS - 1))
        heights = (np.arange(_ROWS + 1) - below) * -x_nm[0] / below
        places = np.linspace(z_nm[0], z_nm[-1], 2 * min(z_nm.size // 4, 400) + 1)
        e_z = self._out.fields(_middles(heights), _middles(places)).e_z[::-1]
        scaled = e_z / (np.quantile(abs(e_z), 0.99) or 1)  # it may be infinite at an edge
        scaled /= np.maximum(abs(scaled), 1)
        pairs = np.round(127 * np.stack([scaled.real, scaled.imag], -1)).astype(np.int8)
        unit_nm, unit = length_unit(places[-1])
        ends = (np.concatenate([places[:1], sample.junctions_nm, places[-1:]]) / unit_nm).tolist()
        reach_nm = 2 * np.ptp(heights)
        return {
            "shape": e_z.shape,
            "values": base64.b64encode(pairs.tobytes()).decode(),
            "unit": unit,
            "z": [ends[0], ends[-1]],
            "x": (heights[[0, -1]] / unit_nm).tolist(),
            "sheet": _sheet(sample, ends),
            "slabs": [
                {
                    "z": [ends[start], ends[stop]],
                    "x": sorted(
                        slab.side * min(nm, reach_nm) / unit_nm
                        for nm in (slab.near_nm, slab.far_nm)
                    ),
                    "is_metal": slab.is_metal,
                }
                for slab, start, stop in slabs(sample)
            ],
        }

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self._settings)

    def spectrum(self) -> Panel:
        """All the energies that are known after one more batch."""
        spectrum = self._spectrum
        spectrum.refine()
        curves = map(_rounded, spectrum.shares[:, spectrum.tried])
        return {
            "partial": not spectrum.tried.all(),
            "range": [self._settings.energy_min_mev, self._settings.energy_max_mev],
            "energy_mev": spectrum.energy_mev[spectrum.tried].tolist(),
            "curves": dict(zip(WAVES.values(), curves, strict=True)),
            "estimate": float(spectrum.error.max()),
            "notes": [f"In the spectrum, {remark}" for remark in spectrum.remarks.values()],
        }


def _mind_the_model(settings: Settings) -> None:
    """`scatter` solves the model that it is given without comment, but a reader should know."""
    dopings = settings.fermi_left_ev, settings.fermi_right_ev
    if any(settings.energy_mev > 1e3 * abs(fermi_ev) / 2 > 0 for fermi_ev in dopings):
        warn(
            "The photon energy is over half a Fermi energy. The result is right for the Drude "
            "model, but real graphene has interband transitions there"
        )
    if min(dopings) < 0 < max(dopings):
        warn(
            "Electrons and holes conduct alike here. A real p-n junction also has a neutral line, "
            "and can reflect much more"
        )


def _sheet(sample: Structure, ends: list[float]) -> list[Panel]:
    """Each stretch of graphene, with its doping as a share of the highest."""
    sizes = [float(abs(layout.doping_along(region)[0])) for region in sample.regions]
    return [
        {"z": ends[n : n + 2], "doping": size / max(sizes)} for n, size in enumerate(sizes) if size
    ]


def _amplitude(value: complex) -> tuple[tuple[float, float], str]:
    real, imag = (pretty(round(part, 6), ".6f") for part in (value.real, abs(value.imag)))
    return (value.real, value.imag), f"{real} {'−' if round(value.imag, 6) < 0 else '+'} {imag}i"


def _share_text(share: float) -> str:
    if share < _NOISE:
        return "0"
    if 1 - 1e-5 < share < 1 + 1e-5:
        return "100%"
    return percent(share, 3) if share >= 1e-4 else pretty(share, ".1e")


def _middles(edges: Real) -> Real:
    return (edges[1:] + edges[:-1]) / 2


def _rounded(values: ArrayLike) -> list[float | None]:
    """Five digits are more than a plot shows, and keep the page small. A gap is null."""
    return [float(f"{v:.5g}") if math.isfinite(v) else None for v in np.ravel(values)]
