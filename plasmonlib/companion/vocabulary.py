"""The parameters that chapters share: name (which ends in its unit), range and meaning."""

from collections.abc import Mapping
from types import MappingProxyType

from plasmonlib.inputs.fields import (
    DAMPING,
    SPACER,
    TEMPERATURE,
    Field,
    energy,
    fermi,
    permittivity,
)

#: The sample of the paper's Figures 4 and 5.
STANDARD: Mapping[str, float] = MappingProxyType(
    {
        "spacer_nm": 300,
        "eps_left": 1.5,
        "eps_right": 2.5,
        "eps_cover": 4,
        "fermi_left_ev": 0.37,
        "fermi_right_ev": 0.47,
        "damping_mev": 0,
    }
)
#: The sample with the stronger contrast in its Figure 6.
STRONG: Mapping[str, float] = MappingProxyType(
    {**STANDARD, "fermi_left_ev": 0.3, "fermi_right_ev": 0.6}
)

FIELDS: list[Field] = [
    SPACER,
    permittivity("eps_left", "permittivity of the spacer on the left"),
    permittivity("eps_right", "permittivity of the spacer on the right"),
    permittivity("eps_cover", "permittivity above the sheet"),
    fermi("fermi_left_ev", "Fermi energy on the left; negative for holes"),
    fermi("fermi_right_ev", "Fermi energy on the right; 0 for no sheet"),
    DAMPING,
    TEMPERATURE,
    energy("energy_mev", "photon energy ħω, where one is singled out"),
    energy("energy_max_mev", "highest photon energy of a spectrum"),
]

# The paper's Figures 4 and 6, and the grid of its appendix D.
FIELDS += [
    energy("energy_continuum_mev", "photon energy of the radiation modes in Figure 4"),
    Field("fermi_left_strong_ev", 1e-4, 1.5, "Fermi energy on the left, for a second sample"),
    fermi("fermi_right_strong_ev", "Fermi energy on the right, for a second sample"),
    Field("grid_cutoff", 2, 300, "largest k/k_c of the Fredholm grid"),
    Field("grid_eta", 0, 1, "smoothing η/k_c of the Fredholm kernel's pole"),
    Field("grid_panels", 4, 160, "panels of the Fredholm grid on each side of k_c", "integer"),
]

# Devices.
FIELDS += [
    Field("periods", 1, 30, "strips in a Bragg mirror", "integer"),
    Field("target_reflectance", 0.01, 0.999, "reflectance that the designed mirror must have"),
    Field("close_gate_nm", 2, 500, "distance from the sheet to a close gate"),
]

# The measured sample.
FIELDS += [
    Field("hbn_top_nm", 1, 200, "thickness of the hBN above the sheet"),
    Field("hbn_bottom_nm", 1, 500, "thickness of the hBN under the sheet"),
    Field("wafer_oxide_nm", 10, 1000, "thickness of the oxide under that"),
    Field("carrier_lifetime_fs", 20, 10_000, "scattering time of the carriers"),
]

# The microscope. Its laser stays below the main phonon band of the oxide.
FIELDS += [
    Field("energy_laser_mev", 70, 125, "photon energy of the microscope's laser"),
    Field("fermi_scanned_ev", 0.15, 1, "Fermi energy of the sheet under the tip"),
    Field("tip_radius_nm", 5, 100, "radius of the tip"),
    Field("tip_amplitude_nm", 5, 200, "amplitude with which the tip taps"),
    Field("tip_harmonic", 1, 5, "harmonic of the tapping that is recorded", "integer"),
]
