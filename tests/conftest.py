import os
from pathlib import Path

import pytest
from hypothesis import settings

import nucleos

pytest.register_assert_rewrite("helpers")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data, which is not ours to ship."""
    if not (folder := os.environ.get("NUCLEOS_REFERENCE_DATA")):
        pytest.skip("NUCLEOS_REFERENCE_DATA does not name the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def apr():
    return nucleos.EOS("APR")


@pytest.fixture(scope="session")
def apr_sna():
    return nucleos.EOS("APR", nse=False)


@pytest.fixture(scope="session")
def nrapr_baryons():
    return nucleos.EOS("NRAPR", nse=False, leptons=False)


@pytest.fixture(scope="session")
def sroeos_nuclides(reference):
    files = (reference / "sroeos/inputs" / name for name in ("list_3335", "isotopes.in", "partition.in"))
    return nucleos.Nuclides.from_sroeos(*files)


@pytest.fixture(scope="session")
def small_table(apr):
    """The standard steps, over the part of the grid where most happens."""
    return apr.table(nucleos.Grid((-5, 0, 151), (-1, 1.6, 79), (0.1, 0.5, 3)))


@pytest.fixture(scope="session")
def small_file(small_table, tmp_path_factory):
    small_table.save(path := tmp_path_factory.mktemp("table") / "apr.h5")
    return path
