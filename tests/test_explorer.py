"""The explorer's Python, which its workers run as it is run here."""

import base64
import json
import math
import subprocess
import sys
from dataclasses import asdict, fields, replace
from unittest.mock import Mock

import numpy as np
import pytest

from plasmonlib import HBN, Layer, Region, Structure, scatter
from plasmonlib.explorer import page, panels
from plasmonlib.explorer.controls import GROUPS
from plasmonlib.explorer.panels import answers, answers_as_json
from plasmonlib.explorer.settings import PRESETS, Settings
from plasmonlib.plot.colours import WAVES

STEP, EDGE, ENCAPSULATED, MIRROR = PRESETS.values()
CONTROLS = [control for group in GROUPS.values() for control in group]

ON_NUMPY_ALONE = """
import json, sys

class NumPyAlone:
    def find_spec(self, name, path=None, target=None):
        if name.partition(".")[0] not in {"numpy", "plasmonlib", *sys.stdlib_module_names}:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, NumPyAlone())
from plasmonlib.explorer.panels import answers_as_json

for numbers, names in json.load(sys.stdin):
    for text in answers_as_json(numbers, names):
        print(text)
        if json.loads(text)["name"] == "spectrum":
            break
"""


def panel(settings, name):
    return list(answers(settings, [name]))[-1]


def test_every_setting_has_a_slider_that_reaches_every_preset():
    assert sorted(c.name for c in CONTROLS) == sorted(field.name for field in fields(Settings))
    for preset in PRESETS.values():
        for control in CONTROLS:
            value = getattr(preset, control.name)
            assert control.low <= value <= control.high or (control.infinite and value == math.inf)


def test_every_preset_and_every_control_needs_numpy_alone():
    quick, whole = ["sketch", "shares", "lobes"], ["sketch", "shares", "lobes", "field", "spectrum"]
    cases = [(preset, whole) for preset in PRESETS.values()]
    guiding = replace(STEP, eps_cover=1)  # whose spacers trap light
    for control in CONTROLS:
        moved = {control.name: round(control.low + (control.high - control.low) / 6, 2)}
        cases.append((replace(MIRROR if control.needs else guiding, **moved), quick))
    cases.append((replace(guiding, damping_mev=1, loss_right=0.1, angle_deg=3), whole))
    cases.append((replace(ENCAPSULATED, energy_mev=180, spacer_nm=math.inf), quick))
    result = subprocess.run(
        [sys.executable, "-c", ON_NUMPY_ALONE],
        input=json.dumps([(asdict(settings), names) for settings, names in cases]),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    solved = [json.loads(line) for line in result.stdout.splitlines()]
    assert [each["name"] for each in solved] == [name for _, names in cases for name in names]
    assert [each["error"] for each in solved if "error" in each] == []


@pytest.mark.parametrize(
    "settings",
    [
        *PRESETS.values(),
        Settings.of(eps_left=3.9 - 0.1j, eps_cover=1 - 0.01j, fermi_left_ev=-1 / 3, angle_deg=-20),
        replace(ENCAPSULATED, strips=2, spacer_nm=0, hbn_top_nm=0),
        replace(ENCAPSULATED, spacer_nm=math.inf, hbn_bottom_nm=0, loss_right=0.2),
        replace(ENCAPSULATED, temperature_k=300),
        replace(MIRROR, strips=1, fermi_right_ev=0, damping_mev=0.5),
    ],
)
def test_the_offered_code_prints_the_numbers_that_are_shown(settings, capsys):
    shown, namespace = panel(settings, "shares"), {}
    exec(panel(settings, "sketch")["code"], namespace)
    assert namespace["sample"] == settings.structure()
    amplitudes, shares = capsys.readouterr().out.splitlines()
    assert list(map(float, shares.split())) == [value for value, _ in shown["shares"].values()]
    r, t = (complex(*shown[name][0]) for name in "rt")
    assert amplitudes == f"r = {r:.6f}, t = {t:.6f}, error {shown['estimate'][0]:.0e}"
    written = complex(shown["r"][1].replace("−", "-").replace(" ", "").replace("i", "j"))
    assert written == pytest.approx(r, abs=1e-6)


def test_the_settings_stand_for_these_structures():
    assert STEP.structure() == Structure([Region(0.37, 1.5), Region(0.47, 2.5)], 300, 4)
    stack = {"above": [Layer(HBN, 7), Layer(1)], "below": [Layer(HBN, 46), Layer(3.9, 285)]}
    sides = [Region(fermi_ev, damping_mev=1.3, **stack) for fermi_ev in (0.25, 0.45)]
    assert ENCAPSULATED.structure() == Structure(sides)
    assert Settings.of(eps_right=3 - 0.5j).structure().regions[1].eps == 3 - 0.5j
    mirror = MIRROR.structure()
    assert [region.fermi_ev for region in mirror.regions] == [0.15, 0.3] * 4 + [0.15]
    for index in (1, 2):
        q = mirror.wavenumbers_per_nm(index, MIRROR.energy_mev)[-1].real
        assert q * mirror.regions[index].length_nm == pytest.approx(math.pi / 2, rel=1e-3)


def test_the_field_is_the_solvers_on_the_cells_that_its_axes_name():
    shown = panel(STEP, "field")
    rows, columns = shown["shape"]
    pairs = np.frombuffer(base64.b64decode(shown["values"]), np.int8).reshape(rows, columns, 2)
    assert shown["unit"] == "µm"
    x_nm = 1e3 * np.linspace(*shown["x"], 2 * rows + 1)[1::2][::-1]
    z_nm = 1e3 * np.linspace(*shown["z"], 2 * columns + 1)[1::2]
    e_z = scatter(STEP.structure(), STEP.energy_mev).fields(x_nm, z_nm).e_z
    e_z *= 127 / np.quantile(abs(e_z), 0.99)
    assert abs(pairs @ [1, 1j] - e_z)[abs(e_z) < 127].max() < 1
    assert shown["x"][0] == pytest.approx(-0.3)


@pytest.mark.parametrize("strips", [0, 2])
def test_the_field_has_columns_for_a_short_plasmon_or_says_that_it_has_not(strips):
    settings = replace(STEP, fermi_right_ev=0.02)
    q = scatter(settings.structure(), settings.energy_mev).q_right_per_nm.real
    shown = panel(replace(settings, strips=strips), "field")
    assert shown["shape"][1] >= 10 * 1e3 * np.ptp(shown["z"]) * q / (2 * math.pi)
    assert shown["notes"] == []
    finer = panel(replace(settings, strips=strips, fermi_right_ev=0.002), "field")
    assert any("too coarse" in note for note in finer["notes"])


def test_the_rays_bend_by_snells_law_until_none_gets_through():
    out = scatter(ENCAPSULATED.structure(), ENCAPSULATED.energy_mev)
    ratio = out.q_left_per_nm.real / out.q_right_per_nm.real
    bent, turned = (panel(replace(ENCAPSULATED, angle_deg=a), "field")["plan"] for a in (-20, 40))
    assert np.sin(np.radians(bent["leaving_deg"])) == pytest.approx(-ratio * np.sin(np.radians(20)))
    assert (turned["leaving_deg"], turned["words"]) == (None, "in at 40°, past the critical angle")


def test_the_sample_is_also_given_in_a_laboratorys_units():
    settings = replace(STEP, energy_mev=124, fermi_right_ev=-0.1167, damping_mev=6.582)
    words = ["30 THz", "1000 cm⁻¹", "n = 10.1 and −1 × 10¹² cm⁻²", "τ = 100 fs"]
    assert panel(settings, "sketch")["laboratory"] == words


def test_the_lobes_have_the_patterns_shape_and_go_all_round_without_a_gate():
    for settings, start in ((STEP, 0), (EDGE, -180)):
        shown = panel(settings, "lobes")
        angles = np.linspace(start, 180, len(shown["power"]))
        power = scatter(settings.structure(), settings.energy_mev).pattern(angles)
        assert shown["from_deg"] == start
        assert shown["power"] == pytest.approx(power / power.max(), abs=1e-4)
    assert panel(replace(STEP, angle_deg=60), "lobes")["power"] == []


def test_the_spectrum_comes_coarse_first_and_is_the_solvers():
    settings = replace(STEP, angle_deg=5, eps_right=6, energy_min_mev=10)
    *coarse, whole = answers(settings, ["spectrum"])
    assert len(coarse) >= 2
    assert [each["partial"] for each in (*coarse, whole)] == [True] * len(coarse) + [False]
    assert np.ptp(coarse[0]["energy_mev"]) > 0.9 * np.ptp(whole["range"])
    out = scatter(settings.structure(), whole["energy_mev"][::8], angle_deg=5)
    for name, wave in WAVES.items():
        assert whole["curves"][wave][::8] == pytest.approx(getattr(out, name), abs=1e-4)


def test_the_spectrum_resolves_a_mirrors_ripples():
    shown = panel(replace(MIRROR, strips=8), "spectrum")
    energy_mev = np.linspace(*shown["range"], 200)
    drawn = np.interp(energy_mev, shown["energy_mev"], shown["curves"]["reflected"])
    out = scatter(replace(MIRROR, strips=8).structure(), energy_mev, tol=1e-4)
    assert drawn == pytest.approx(out.reflectance, abs=0.02)


def test_a_refused_energy_leaves_a_gap_in_the_spectrum_and_says_why():
    first = next(answers(replace(EDGE, damping_mev=2), ["spectrum"]))
    reflected = first["curves"]["reflected"]
    assert reflected[0] is None
    assert None not in reflected[-8:]
    assert any("left out" in note and "no bound plasmon" in note for note in first["notes"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fermi_left_ev": 0}, "needs a fermi_ev other than 0 eV"),
        ({"fermi_right_ev": 1e308}, "fermi_ev must be a number from -10 to 10 eV"),
        ({"angle_deg": 90}, "angle_deg must be above -90 and below 90"),
        ({"energy_mev": math.nan}, "energy_mev must be finite"),
        ({"hbn_top_nm": -1}, "thickness_nm must be a number above 0 nm"),
        ({"spacer_nm": 0}, "spacer_nm must be a number above 0 nm"),
        ({"loss_left": -1}, "is gain"),
        ({"temperature_k": -1}, "temperature_k must be"),
        ({"strips": 1e300}, "strips must be a whole number from 0 to 100"),
        ({"strips": 1.5}, "strips must be a whole number"),
        ({"strips": 1, "gap_nm": math.inf}, "length_nm must be a finite number"),
        ({"energy_min_mev": 40}, "energy_max_mev must be finite and above energy_min_mev"),
    ],
)
def test_bad_input_gets_the_librarys_message(change, words):
    name = "spectrum" if "energy_min_mev" in change else "shares"
    (text,) = answers_as_json(asdict(STEP) | change, [name])
    assert words in json.loads(text)["error"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"angle_deg": 89.9999999}, "tol = 1e-06 was missed"),
        ({"spacer_nm": 3e-7}, "looks like a slip of units"),
        ({"fermi_right_ev": 0.02}, "Drude"),
        ({"fermi_right_ev": -0.47}, "p-n junction"),
    ],
)
def test_warnings_reach_the_reader_every_time(change, words):
    for _ in range(2):
        assert any(words in note for note in panel(replace(STEP, **change), "shares")["notes"])


@pytest.mark.parametrize(
    ("fault", "words"),
    [(MemoryError(), "failed here, with MemoryError"), (math.nan, "no finite result")],
)
def test_a_panel_that_fails_says_so_and_spares_the_others(monkeypatch, fault, words):
    monkeypatch.setattr(panels, "field_map", Mock(side_effect=[fault]))
    field, shares = map(json.loads, answers_as_json(asdict(STEP), ["field", "shares"]))
    assert words in field["error"]
    assert "error" not in shares


def test_a_presets_name_stays_text_in_the_page():
    assert "<b>" not in page.as_html({"</script><b>": (STEP, {})}, "still")
