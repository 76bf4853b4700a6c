"""The explorer's numbers, the structure that they stand for, and the same in Python's words."""

import math
from dataclasses import dataclass, replace
from typing import Any

from plasmonlib import _validate
from plasmonlib.layers import HBN, Layer
from plasmonlib.structure import Region, Structure

MAX_STRIPS = 100


@dataclass(frozen=True)
class Settings:
    """Everything that a reader can set. The defaults are the paper's step.

    With `strips`, the right side's doping and spacer make that many strips in the left side.
    Each `loss` is −Im ε of the permittivity of the same name. A temperature above 0 selects the
    Kubo conductivity.
    """

    energy_mev: float = 15.6
    angle_deg: float = 0
    fermi_left_ev: float = 0.37
    fermi_right_ev: float = 0.47
    damping_mev: float = 0
    temperature_k: float = 0
    eps_cover: float = 4
    hbn_top_nm: float = 0
    hbn_bottom_nm: float = 0
    eps_left: float = 1.5
    eps_right: float = 2.5
    spacer_nm: float = 300
    strips: float = 0
    strip_nm: float = 1000
    gap_nm: float = 1000
    loss_cover: float = 0
    loss_left: float = 0
    loss_right: float = 0
    energy_min_mev: float = 0
    energy_max_mev: float = 30

    @classmethod
    def of(cls, **values: Any) -> "Settings":
        """The settings for a chapter's parameters, whose permittivities may be complex."""
        for name in [name for name in values if name.startswith("eps_")]:
            eps = complex(values[name])
            values |= {name: eps.real, name.replace("eps", "loss"): 0 - eps.imag}
        return cls(**values)

    @property
    def is_lossy(self) -> bool:
        losses = self.damping_mev, self.loss_cover, self.loss_left, self.loss_right
        return self._has_hbn or bool(self.temperature_k) or any(losses)

    def structure(self) -> Structure:
        """The sample. The library checks each value, and its message is the reader's."""
        left, right = (self._region(side) for side in ("left", "right"))
        regions = [left, right]
        if count := self._strip_count():
            strip = replace(right, length_nm=self.strip_nm)
            gap = replace(left, length_nm=self.gap_nm)
            regions = [left, *[strip, gap] * (count - 1), strip, left]
        if self._has_hbn:
            return Structure(regions)
        return Structure(regions, self.spacer_nm, self._eps("cover"))

    def code(self) -> str:
        """A script that prints the numbers which the explorer shows."""
        names = "HBN, Layer, " * self._has_hbn + "Region, Structure, scatter"
        lines = [f"from plasmonlib import {names}", ""]
        if self._has_hbn:
            lines.append(f"above = {_layers_code(self._above())}")
        lines.append(f"left = {self._region_code('left')}")
        if count := self._strip_count():
            lines.append(f"strip = {self._region_code('right', self.strip_nm)}")
            lines.append(f"gap = {self._region_code('left', self.gap_nm)}")
            regions = f"[left, *[strip, gap] * {count - 1}, strip, left]"
        else:
            lines.append(f"right = {self._region_code('right')}")
            regions = "[left, right]"
        short = f", spacer_nm={_literal(self.spacer_nm)}, eps_cover={_literal(self._eps('cover'))}"
        point = f"energy_mev={_literal(self.energy_mev)}, angle_deg={_literal(self.angle_deg)}"
        lines += [
            f"sample = Structure({regions}{'' if self._has_hbn else short})",
            f"out = scatter(sample, {point})",
            "",
            'print(f"r = {out.r:.6f}, t = {out.t:.6f}, error {out.error:.0e}")',
            "print(out.transmittance, out.reflectance, out.radiated, out.guided)",
        ]
        return "\n".join(lines) + "\n"

    @property
    def _has_hbn(self) -> bool:
        return bool(self.hbn_top_nm or self.hbn_bottom_nm)

    def _strip_count(self) -> int:
        allowed = f"a whole number from 0 to {MAX_STRIPS}"
        counts = range(MAX_STRIPS + 1)
        return int(_validate.number("strips", self.strips, allowed, counts.__contains__))

    def _eps(self, where: str) -> complex:
        real, loss = getattr(self, f"eps_{where}"), getattr(self, f"loss_{where}")
        return complex(real, -loss) if loss else float(real)

    def _above(self) -> list[tuple[Any, float]]:
        return [(HBN, self.hbn_top_nm)] * bool(self.hbn_top_nm) + [(self._eps("cover"), math.inf)]

    def _below(self, side: str) -> list[tuple[Any, float]]:
        """With no spacer, the gate lies right under the hBN."""
        hbn = [(HBN, self.hbn_bottom_nm)] * bool(self.hbn_bottom_nm)
        return hbn + [(self._eps(side), self.spacer_nm)] * bool(self.spacer_nm or not hbn)

    def _region(self, side: str) -> Region:
        sheet: dict[str, Any] = {
            "fermi_ev": getattr(self, f"fermi_{side}_ev"),
            "damping_mev": self.damping_mev,
            "temperature_k": self.temperature_k or None,
        }
        if not self._has_hbn:
            return Region(**sheet, eps=self._eps(side))
        above, below = ([Layer(*x) for x in each] for each in (self._above(), self._below(side)))
        return Region(**sheet, above=above, below=below)

    def _region_code(self, side: str, length_nm: float | None = None) -> str:
        words = [f"fermi_ev={_literal(getattr(self, f'fermi_{side}_ev'))}"]
        words += [f"eps={_literal(self._eps(side))}"] * (not self._has_hbn)
        words += [f"damping_mev={_literal(self.damping_mev)}"] * bool(self.damping_mev)
        words += [f"temperature_k={_literal(self.temperature_k)}"] * bool(self.temperature_k)
        words += [] if length_nm is None else [f"length_nm={_literal(length_nm)}"]
        if not self._has_hbn:
            return f"Region({', '.join(words)})"
        below = _layers_code(self._below(side))
        return f"Region(\n    {', '.join(words)},\n    above=above, below={below},\n)"


def _layers_code(layers: list[tuple[Any, float]]) -> str:
    written = (
        ("HBN" if eps is HBN else _literal(eps)) + f", {_literal(nm)}" * (nm != math.inf)
        for eps, nm in layers
    )
    return "[" + ", ".join(f"Layer({arguments})" for arguments in written) + "]"


def _literal(number: complex) -> str:
    """Python for exactly this number."""
    if number.imag:
        sign = "+" if number.imag > 0 else "-"
        return f"{_literal(number.real)} {sign} {_literal(abs(number.imag))}j"
    text = repr(float(number.real)).removesuffix(".0")
    return text if math.isfinite(number.real) else f'float("{text}")'


_ON_OXIDE = Settings(eps_cover=1, eps_left=3.9, eps_right=3.9)
PRESETS = {
    "The paper's step": Settings(),
    "An edge": replace(
        _ON_OXIDE, energy_mev=4, fermi_right_ev=0, spacer_nm=math.inf, energy_max_mev=20
    ),
    "Encapsulated graphene": replace(
        _ON_OXIDE,
        energy_mev=116,
        fermi_left_ev=0.25,
        fermi_right_ev=0.45,
        damping_mev=1.3,
        hbn_top_nm=7,
        hbn_bottom_nm=46,
        spacer_nm=285,
        strip_nm=50,
        gap_nm=30,
        energy_min_mev=105,
        energy_max_mev=165,
    ),
    # Each strip and each gap is a quarter of its own plasmon's wavelength at 20 meV.
    "A mirror": replace(
        _ON_OXIDE,
        energy_mev=20,
        fermi_left_ev=0.15,
        fermi_right_ev=0.3,
        strips=4,
        strip_nm=802,
        gap_nm=524,
        energy_min_mev=5,
        energy_max_mev=35,
    ),
}
