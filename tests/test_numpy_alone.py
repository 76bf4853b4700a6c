"""The default solver needs NumPy alone, which keeps a browser's download small."""

import subprocess
import sys

CODE = """
import sys

class NumpyAlone:
    def find_spec(name, path, target=None):
        if name.partition(".")[0] not in {*sys.stdlib_module_names, "numpy", "plasmonlib"}:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, NumpyAlone)
from plasmonlib import *

samples = [
    (None, dict(below=[Layer(HBN, 30), Layer(4)])),
    (20_000, dict(eps=4 - 0.1j, damping_mev=1)),  # a lossy waveguide
    (300, dict(eps=SIO2, temperature_k=300)),
]
for spacer, sample in samples:
    step = Structure([Region(fermi, **sample) for fermi in (0.3, 0.5)], spacer)
    out = scatter(step, 30, angle_deg=1)
    out.guided, out.pattern([0.5]), out.fields([10.0], [100.0])
    print(out.radiated)
tip_response(step, 30, [-100, 100], 50)
"""


def test_the_default_solver_needs_numpy_alone():
    ran = subprocess.run([sys.executable, "-c", CODE], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert [0 < float(radiated) < 0.1 for radiated in ran.stdout.split()] == [True] * 3
