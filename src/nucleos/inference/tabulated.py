"""Cold nuclear matter, from a table that names no force."""

from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline

from nucleos.constants import NEUTRON_MASS, PROTON_MASS
from nucleos.errors import InputError
from nucleos.inference.theory import ColdNucleons, NuclearMatter
from nucleos.numerics.arrays import Array
from nucleos.stars.equilibrium import COLD
from nucleos.tables.leptons import lepton_gas
from nucleos.tables.table import Table

_FARTHEST_YE = 0.06  # from which neutron matter is extrapolated
_NODES_BESIDE = 2


def _baryons(table: Table, n: Array, plane: int) -> tuple[Array, Array, Array]:
    """The energy, the pressure and mu_p - mu_n at one Ye of the table. Lines would not follow the energy in n."""
    near = slice(max(table.n.searchsorted(n[0]) - _NODES_BESIDE, 0), table.n.searchsorted(n[-1]) + _NODES_BESIDE)
    at = table.state(n=(nodes := table.n[near]), T=table.T[0], ye=table.ye[plane])
    gas = lepton_gas(nodes, table.T[0], table.ye[plane])
    columns = at.energy - gas["energy"], (at.pressure - gas["pressure"]) / nodes**2, at.mu_p - at.mu_n
    energy, slope, mu_q = CubicSpline(nodes, np.transpose(columns))(n).T
    return energy + table.ye[plane] * (NEUTRON_MASS - PROTON_MASS), slope * n**2, mu_q + NEUTRON_MASS - PROTON_MASS


def _matter(table: Table, n: Array, y: float) -> ColdNucleons:
    if missing := {"energy", "pressure", "mu_n", "mu_p"} - table.fields.keys():
        raise InputError(f"the table lacks {min(missing)}")
    if (
        table.T[0] > COLD
        or not table.n[0] < n[0] < n[-1] < table.n[-1]
        or not table.ye[0] - _FARTHEST_YE < y <= table.ye[-1]
    ):
        raise InputError(f"the table does not reach cold matter of Ye = {y:g} at {n[0]:g} to {n[-1]:g} fm^-3")
    low = int(np.clip(table.ye.searchsorted(y) - 1, 0, len(table.ye) - 2))
    (y_0, y_1), ((e_0, p_0, mu_0), (e_1, p_1, mu_1)) = (
        table.ye[low : low + 2],
        (_baryons(table, n, low + i) for i in (0, 1)),
    )
    share = (y - y_0) / (y_1 - y_0)
    if y >= y_0:
        return ColdNucleons(e_0 + share * (e_1 - e_0), p_0 + share * (p_1 - p_0))
    # The slope of the energy in y holds the protons' Fermi energy, which goes as y^(2/3).
    fermi = (mu_1 - mu_0) / (y_1 ** (2 / 3) - y_0 ** (2 / 3))
    return ColdNucleons(e_0 - y_0 * (mu_0 - 0.4 * fermi * y_0 ** (2 / 3)), p_0 + share * (p_1 - p_0))


def tabulated_matter(table: Table) -> NuclearMatter:
    """The table holds leptons. Only y = 0 may lie below its range."""
    return partial(_matter, table)
