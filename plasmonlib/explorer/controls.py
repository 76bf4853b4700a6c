"""The explorer's sliders. A value may also be typed, and is then not held to its slider's range."""

from typing import Literal, NamedTuple


class Control(NamedTuple):
    """A slider for the setting `name`. Its scale says how its travel maps onto its range."""

    name: str
    label: str
    unit: str
    low: float
    high: float
    scale: Literal["linear", "square", "log", "whole"] = "linear"
    #: The setting without which this one has no effect.
    needs: str = ""
    #: The label of a box that makes the value infinite.
    infinite: str = ""
    #: What a value of 0 stands for.
    zero: str = ""


GROUPS = {
    "Wave": [
        Control("energy_mev", "Photon energy", "meV", 0.5, 220, "square"),
        Control("angle_deg", "Angle of incidence", "°", 0, 89),
    ],
    "Sheet": [
        Control("fermi_left_ev", "Fermi energy, left", "eV", 0.02, 1),
        Control("fermi_right_ev", "Fermi energy, right", "eV", 0, 1, zero="no sheet"),
        Control("damping_mev", "Damping", "meV", 0, 20, "square"),
        Control("temperature_k", "Temperature", "K", 0, 400, zero="Drude"),
    ],
    "Gate": [
        Control("spacer_nm", "Spacer thickness", "nm", 1, 20_000, "log", infinite="No gate"),
        Control("eps_left", "Spacer ε, left", "", 1, 30, "log"),
        Control("eps_right", "Spacer ε, right", "", 1, 30, "log"),
    ],
    "Layers": [
        Control("eps_cover", "Cover ε", "", 1, 30, "log"),
        Control("hbn_top_nm", "hBN above", "nm", 0, 100),
        Control("hbn_bottom_nm", "hBN below", "nm", 0, 100),
    ],
    "Strips": [
        Control("strips", "Number of strips", "", 0, 12, "whole"),
        Control("strip_nm", "Length of a strip", "nm", 10, 10_000, "log", needs="strips"),
        Control("gap_nm", "Gap between strips", "nm", 10, 10_000, "log", needs="strips"),
    ],
    "More": [
        Control("energy_min_mev", "Spectrum from", "meV", 0, 220, "square"),
        Control("energy_max_mev", "Spectrum to", "meV", 1, 220, "square"),
        Control("loss_cover", "−Im ε, cover", "", 0, 2, "square"),
        Control("loss_left", "−Im ε, left spacer", "", 0, 2, "square"),
        Control("loss_right", "−Im ε, right spacer", "", 0, 2, "square"),
    ],
}
