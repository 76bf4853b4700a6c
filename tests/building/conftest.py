import pytest

from plasmonlib.building.pyodide import VARIABLE


@pytest.fixture(scope="module", autouse=True)
def without_pyodide():
    """These tests' many small sites have no use for 60 MB of it each."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(VARIABLE, raising=False)
        yield
