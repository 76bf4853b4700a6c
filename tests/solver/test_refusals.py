"""What is hard: it comes out right, or warns, or is refused with the reason."""

import math

import numpy as np
import pytest

from plasmonlib import HBN, SIO2, AccuracyWarning, Layer, Region, Structure, Uniaxial, scatter
from plasmonlib.solver.corners import corners
from plasmonlib.solver.section import sections
from tests.samples import distance
from tests.stacks import random_stacks, sent_back

STEP = Structure([Region(0.3, 2.5), Region(0.6, 2.5)], 300)


def etched(eps):
    film = Region(0.3, damping_mev=1, below=[Layer(4, 10), Layer(eps, 50), Layer(4)])
    return Structure([film, Region(0.3, damping_mev=1, below=[Layer(4)])])


@pytest.mark.parametrize(
    ("left", "right", "exponent"),
    [
        ([Layer(1, 10)], [Layer(1)], 2 / 3),  # the right angle of a conductor
        ([Layer(1, 10), Layer(5)], [Layer(1)], 2 / math.pi * math.acos(4 / 12)),
        ([Layer(1, 10), Layer(-2)], [Layer(1)], 0),
    ],
)
def test_the_exponents_of_known_wedges(left, right, exponent):
    cover = (Layer(1),)
    found = corners(*sections([(cover, left), (cover, right)], np.array([10.0])))
    assert found[1].exponent == pytest.approx(exponent, abs=1e-12)


def test_a_lossless_negative_corner_is_refused():
    with pytest.raises(ValueError, match=r"energy_mev = 100.*corner.*more loss"):
        scatter(etched(-8), 100)


def test_a_nearly_lossless_one_warns():
    with pytest.warns(AccuracyWarning, match="corner"):
        assert scatter(etched(-8 - 0.3j), 100).error > 1e-5


@pytest.mark.parametrize(("loss", "message"), [(0, "hyperbolic and has no loss"), (1e-3j, "cross")])
def test_hyperbolic_rays_need_loss(loss, message):
    below = [Layer(Uniaxial(-5 - loss, 3), 30), Layer(2)]
    outer = Region(0.3, below=below)
    with pytest.raises(ValueError, match=message):
        scatter(Structure([outer, Region(0.4, length_nm=50, below=below), outer]), 180)


def test_the_critical_angle_itself_warns():
    normal = scatter(STEP, 20)
    critical = math.degrees(math.asin(normal.q_right_per_nm.real / normal.q_left_per_nm.real))
    with pytest.warns(AccuracyWarning, match="critical angle"):
        out = scatter(STEP, 20, angle_deg=critical)
    assert abs(out.t) < out.error < 2e-3


@pytest.mark.filterwarnings("ignore::plasmonlib.InputWarning")
@pytest.mark.parametrize("tol", [1e-6, 1e-9])
@pytest.mark.parametrize(
    ("below", "energy_mev"),
    [
        ([Layer(HBN, 1000), Layer(3.9)], 97),
        ([Layer(HBN, 1000), Layer(3.9)], 100.5),
        ([Layer(HBN, 2118.5), Layer(3.9)], 101.138),
        (None, 134),
    ],
    ids=[
        "backward modes faster than light",
        "two of them close together",
        "at the top of the lower band",
        "overdamped over a gate",
    ],
)
def test_modes_on_which_two_bases_could_agree_and_both_be_wrong(below, energy_mev, tol):
    if below:
        step = Structure([Region(fermi, damping_mev=1.3, below=below) for fermi in (0.3, 0.5)])
    else:
        step = Structure([Region(fermi, SIO2, 2, temperature_k=300) for fermi in (0.2, 0.4)], 300)
    out = scatter(step, energy_mev, tol=tol)
    assert distance(out, scatter(step, energy_mev, "wiener-hopf")) < out.error + 1e-10 < 1.2 * tol


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"angle_deg": 90}, "angle_deg .*below 90"),
        (
            {"angle_deg": [0, 10, 20], "energy_mev": [10, 20]},
            r"energy_mev \(2,\), angle_deg \(3,\)",
        ),
        ({"q_left_per_nm": math.nan}, "q_left_per_nm"),
        ({"q_right_per_nm": "plasmon"}, "q_right_per_nm"),
        ({"angle_deg": 10, "method": "fredholm"}, "normal incidence.*ritz"),
    ],
)
def test_bad_angles_and_modes_say_why(arguments, message):
    with pytest.raises(ValueError, match=message):
        scatter(STEP, **{"energy_mev": 20} | arguments)


def test_r_k_needs_the_papers_continuum():
    with pytest.raises(ValueError, match=r"normal incidence.*pattern"):
        scatter(STEP, 20, angle_deg=5).radiation_amplitudes(1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("angle", [1e-4, 1e-6, 1e-9, 1e-200])
def test_a_tiny_angle_is_normal_incidence(angle):
    slanted, straight = (scatter(STEP, 20, angle_deg=each) for each in (angle, 0))
    assert distance(slanted, straight) < 1e-7
    assert slanted.radiated == pytest.approx(straight.radiated, rel=1e-4)
    assert slanted.pattern(90) == pytest.approx(straight.pattern(90), rel=1e-3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("length", "thickness"), [(1e30, 10), (1e300, 10), (100, 1e-300)])
def test_absurd_lengths_are_refused_with_a_reason(length, thickness):
    below = [Layer(2, thickness), Layer(4, 300)]
    regions = [Region(0.3, below=below), Region(0.2, 3, length_nm=length), Region(0.3, 4)]
    with pytest.raises(ValueError, match=r"energy_mev = 20, .*(too far apart|decades of length)"):
        scatter(Structure(regions, 300), 20)


@pytest.mark.filterwarnings("error")
def test_a_hyperbolic_strip_whose_last_modes_hardly_decay():
    """One basis in two is unlucky here, and the others agree."""
    sample = random_stacks(1_000_002, "hyperbolic", inner=1)
    out = sample.solve()
    assert abs(sent_back(sample, out).t - out.t) < 1e-6
