"""The table on which a collapse runs: built for a model, and put into the form that the kernels read."""

import logging
import math
from dataclasses import replace

import numpy as np

from nucleos.collapse.hydro.thermodynamics import Thermodynamics, Unburnt
from nucleos.constants import NEUTRON_MASS
from nucleos.eos import EOS
from nucleos.errors import InputError
from nucleos.matter.recipe import has_leptons
from nucleos.neutrinos.targets import COMPOSITION, OPTIONAL_FIELDS, Targets, targets_of
from nucleos.numerics.arrays import Array
from nucleos.tables.build import stable_part
from nucleos.tables.grid import Grid
from nucleos.tables.interpolation import Axes, Axis
from nucleos.tables.leptons import lepton_gas
from nucleos.tables.plane import Plane
from nucleos.tables.planes import Planes
from nucleos.tables.table import Table

log = logging.getLogger("nucleos")

_COLDEST = 0.005  # MeV; no zone comes near it, and the nodes below are an eighth of a standard table
_THERMODYNAMICS = ("pressure", "energy", "cs2", "mu_n", "mu_p", "mu_e", "entropy")
_NEEDED = (*_THERMODYNAMICS, *COMPOSITION, *OPTIONAL_FIELDS, "quark_volume")

# Dense matter has the standard grid's steps in n. Thin matter is nearly a power law, and does with half as many.
_THIN, _DENSE = (-12.2, -4.2 - 1 / 15, 120), (-4.2, 0.8, 151)
_LOG_T, _COLDER_LOG_T, _YE = (-2.0, 2.5, 91), (-2.3, 2.5, 97), (0.005, 0.605, 41)

_THINNEST, _THIN_NODES_A_DECADE = 1e-17, 8  # fm^-3; the lightest stars that collapse have 1e-13 at the mesh's far edge
_FINGERPRINT_NODES = 1000
# So many more groups reach 615 MeV. Trapped neutrinos have a Fermi energy of up to 550 MeV in a core of quarks.
_FOR_QUARKS = 0.25
_BEYOND_THE_STAR = 2.0  # its centre is denser than its first shell


def table_for_collapse(eos: EOS, colder: bool = False) -> Table:
    """A quarter of the nodes of a standard table. An explosion needs it `colder`, for the star's outer layers."""
    log.warning("Building a table of %s for this run; a table from `nucleos table` would spare that.", eos.force.name)
    close = stable_part(Grid(_DENSE, _COLDER_LOG_T if colder else _LOG_T, _YE).colder_than(eos.domain.hottest), eos)
    thin, dense = (_needed_part(eos.table(grid).with_leptons()) for grid in (Grid(_THIN, close.log_t, close.ye), close))
    fields = {name: np.concatenate([thin.fields[name], values], axis=-1) for name, values in dense.fields.items()}
    return Table(
        np.concatenate([thin.n, dense.n]), dense.T, dense.ye, fields, dense.name, eos.recipe() | {"leptons": True}
    )


def _needed_part(table: Table) -> Table:
    return replace(table, fields={name: np.array(table.fields[name]) for name in _NEEDED if name in table.fields})


def as_planes(table: Table | Planes) -> Planes:
    return Planes.of(table) if isinstance(table, Table) else table


def _kept(planes: Planes) -> slice:
    return slice(max(int(np.searchsorted(planes.T, _COLDEST)) - 1, int(planes.T[0] <= 0)), None)


def _check_fields(plane: Plane, kept: slice) -> None:
    if missing := [name for name in _THERMODYNAMICS if name not in plane.fields]:
        raise InputError(f"the table has no {', '.join(missing)}; a collapse needs a full table")
    if faulty := [name for name in _THERMODYNAMICS if not np.isfinite(plane.fields[name][kept]).all()]:
        raise InputError(f"the table's {faulty[0]} is not finite everywhere; `nucleos check` shows where")


def thermodynamics_of(table: Table | Planes) -> Thermodynamics:
    """It is read one Ye at a time, so that a file's other fields need no room."""
    kept = _kept(planes := as_planes(table))
    if min(shape := (len(planes.ye), len(planes.T[kept]), len(planes.n))) < 2:
        raise InputError("a collapse needs a table with a range of n, T and Ye; make one with `nucleos table`")
    pressure, energy, cs2, mu_nu, entropy = (np.empty(shape) for _ in range(5))
    is_positive = True
    for k, plane in enumerate(planes):
        _check_fields(plane, kept)
        f = {name: np.asarray(plane.fields[name][kept], float) for name in _THERMODYNAMICS}
        pressure[k], energy[k], cs2[k], entropy[k] = f["pressure"], f["energy"], f["cs2"], f["entropy"]
        mu_nu[k] = f["mu_p"] + f["mu_e"] - f["mu_n"]
        is_positive &= not (plane.fields["entropy"] <= 0).any()
    if pressure.min() <= 0 or not has_leptons(planes.recipe):
        raise InputError("the table lacks leptons, or has a pressure that is not positive; use one of neutral matter")
    energy += (shift := max(0.0, -2 * float(energy.min())))
    for field in (pressure, energy, *[entropy] * is_positive):
        np.log(field, out=field)
    axes = Axes(Axis.of(np.log(planes.n)), Axis.of(np.log(planes.T[kept])), Axis.of(planes.ye))
    return Thermodynamics(axes, pressure, energy, cs2, mu_nu, shift, entropy, is_positive, Unburnt.none())


def further_groups(planes: Planes, groups: int) -> int:
    """Beyond the usual range of energies."""
    return math.ceil(_FOR_QUARKS * groups) * ("quark_volume" in planes.read(0).fields)


def fingerprint_of(eos: Thermodynamics) -> Array:
    """Some nodes, by which to know the table again."""
    nodes = eos.log_p.ravel()
    return nodes[:: len(nodes) // _FINGERPRINT_NODES + 1]


def targets_for_collapse(table: Table | Planes, rates: str, eos: Thermodynamics | None = None) -> Targets:
    """On the same nodes as `thermodynamics_of`, with whose result it may share a field."""
    return targets_of(
        planes := as_planes(table), rates, _kept(planes), "use --fast or another table", eos.mu_nu if eos else None
    )


def stellar_part(table: Table | Planes, densest: float) -> Table:
    """The pressure and the entropy up to a little beyond that density, with which a star is set up."""
    planes = as_planes(table)
    count = int(np.searchsorted(planes.n, _BEYOND_THE_STAR * densest)) + 2
    fields = {name: np.empty((*planes.shape[:2], len(planes.n[:count]))) for name in ("pressure", "entropy")}
    for k, plane in enumerate(planes):
        _check_fields(plane, _kept(planes))
        for name, values in fields.items():
            values[k] = plane.fields[name][:, :count]
    return Table(planes.n[:count], planes.T, planes.ye, fields, planes.name, planes.recipe, planes.baryon_mass)


def with_thin_matter(planes: Planes) -> Planes:
    """Below the table's lowest density its composition freezes: its baryons go on as an ideal gas among our leptons."""
    steps = math.ceil(_THIN_NODES_A_DECADE * math.log10(planes.n[0] / _THINNEST))
    n = planes.n[0] * 10 ** (np.arange(-max(steps, 0), 1) / _THIN_NODES_A_DECADE)

    def read(index: int) -> Plane:
        plane = planes.read(index)
        _check_fields(plane, _kept(planes))
        edge, T = {name: values[:, :1] for name, values in plane.fields.items()}, planes.T[:, None]
        gas = lepton_gas(n, T, plane.ye)
        thin = {name: edge[name] - gas[name][:, -1:] + gas[name] for name in ("energy", "entropy", "mu_e")}
        # The difference is lost in round-off where radiation rules, and of no account there.
        ions = np.clip((edge["pressure"] - gas["pressure"][:, -1:]) / n[-1], 0, T)
        thin["pressure"] = gas["pressure"] + n * ions
        thin["entropy"] += np.divide(ions, T, out=np.zeros_like(T), where=T > 0) * np.log(n[-1] / n)
        with np.errstate(invalid="ignore", divide="ignore"):
            heating = (T * gas["dp_dt"] + n * ions) ** 2 / (n**2 * (T**2 * gas["ds_dt"] + 1.5 * ions))
        thin["cs2"] = (gas["dp_dn"] + ions + heating) / (NEUTRON_MASS + thin["energy"] + thin["pressure"] / n)
        fields = {
            name: np.hstack([np.broadcast_to(thin.get(name, edge[name]), (len(T), len(n)))[:, :-1], values])
            for name, values in plane.fields.items()
            if name in _NEEDED
        }
        return plane._replace(n=whole, fields=fields)

    whole = np.concatenate([n[:-1], planes.n])
    return replace(planes, n=whole, read=read)
