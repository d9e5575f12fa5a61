from functools import cache

import pytest

import nucleos


@pytest.fixture(scope="session")
def cold():
    """The cold slice of a preset."""
    return cache(nucleos.barotrope)


@pytest.fixture(scope="session")
def star_table(apr_sna):
    """The standard steps in n and Ye, at two low temperatures. Its Ye ends above that of the inner crust."""
    return apr_sna.table(nucleos.Grid((-9, 0.3, 280), (-2, -1, 2), (0.035, 0.505, 48)), threads=1)
