"""Scattering of graphene plasmons at junctions, after Chaves et al., arXiv:1711.02237."""

from plasmonlib._moved import keep_old_names
from plasmonlib.errors import InputWarning
from plasmonlib.layers import CONDUCTOR, HBN, Layer, Uniaxial
from plasmonlib.materials import (
    SIO2,
    Lorentz,
    damping_from_lifetime,
    damping_from_mobility,
    fermi_from_density,
    fermi_from_gate,
)
from plasmonlib.near_field import near_field, tip_response
from plasmonlib.scattering import AccuracyWarning, Scattering, scatter
from plasmonlib.structure import Region, Structure
from plasmonlib.sweeps import sweep
from plasmonlib.tables import read_material

__all__ = [
    "CONDUCTOR",
    "HBN",
    "SIO2",
    "AccuracyWarning",
    "InputWarning",
    "Layer",
    "Lorentz",
    "Region",
    "Scattering",
    "Structure",
    "Uniaxial",
    "damping_from_lifetime",
    "damping_from_mobility",
    "fermi_from_density",
    "fermi_from_gate",
    "near_field",
    "read_material",
    "scatter",
    "sweep",
    "tip_response",
]

keep_old_names()
