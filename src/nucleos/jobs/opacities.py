"""A table of neutrino opacities, from a model or an EOS table to its file."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import TypeAlias

import numpy as np

from nucleos import limits
from nucleos.constants import NEUTRON_MASS
from nucleos.eos import EOS
from nucleos.errors import InputError
from nucleos.fileio.paths import PathLike, real_path
from nucleos.fileio.whole import check_writable
from nucleos.forces.catalogue import Model
from nucleos.formats import cgs
from nucleos.formats.loading import opened
from nucleos.formats.nulib import HC_CUBED, LEAST_OPACITY, LEAST_RATE, LIGHT, OpacityTable, file_size
from nucleos.formats.recognition import is_path_of_table
from nucleos.jobs.targets import AxisLike
from nucleos.neutrinos.choices import SPECIES, check_rates
from nucleos.neutrinos.electrons import scattering_moments
from nucleos.neutrinos.groups import usual_edges
from nucleos.neutrinos.rates import Processes, Spectrum
from nucleos.neutrinos.tabulation import fill_plane, opacities_at
from nucleos.neutrinos.targets import Targets, targets_of
from nucleos.numerics.arrays import Array
from nucleos.resources import check_memory
from nucleos.tables.barotrope import Barotrope
from nucleos.tables.build import Block, compute, stable_part, table_recipe, warn_if_unstable
from nucleos.tables.grid import Grid
from nucleos.tables.plane import EPSILON, Plane, energy_grain
from nucleos.tables.planes import Planes
from nucleos.tables.table import Table

EOSLike: TypeAlias = Table | EOS | Model

# The usual grid, as far as the EOS reaches: log10 of rho in g/cm^3, log10 T, and Ye.
_USUAL_LOG_RHO, _USUAL_LOG_T, _USUAL_YE = (6.0, 15.5, 82), (math.log10(0.05), math.log10(150), 65), (0.035, 0.55, 51)
USUAL_GROUPS, USUAL_ETA = 18, (0.1, 100.0, 61)

MOST_GROUPS, MOST_ETAS = 100, 1000
_ENERGY = limits.Range("the neutrino energy", 0.0, 1000.0, "MeV")  # beyond it nucleons are no points, and pions appear
_NARROWEST_GROUP = 0.01  # MeV
_ETA = limits.Range("eta", 1e-3, 1e3)
_ROUND_OFF = 1e-9  # by which a grid may pass the table's end, in log10 n, log10 T or Ye
_CM_PER_KM = 1e5
_READING, _FILLING = 0.4, 0.4  # shares of the work, for the progress; the scattering on electrons is the rest


def opacities(
    source: EOSLike,
    grid: Grid | None = None,
    *,
    rates: str = "standard",
    groups: int | Sequence[float] = USUAL_GROUPS,
    log_rho: AxisLike | None = None,
    log_n: AxisLike | None = None,
    log_t: AxisLike | None = None,
    ye: AxisLike | None = None,
    eta: AxisLike = USUAL_ETA,
    output: PathLike | None = None,
    overwrite: bool = False,
    progress: Callable[[float], None] | None = None,
) -> OpacityTable:
    """Tabulate the neutrino opacities that belong to an EOS, as NuLib's readers need them.

    Parameters
    ----------
    source : Table, EOS, Force, str or path
        A table or its path, which is interpolated; or an EOS or a model, which is solved at each state.
    grid : Grid, optional
        The states. By default 82 x 65 x 51 of them: 1e6 to 3.2e15 g/cm^3, 0.05 to 150 MeV and Ye from 0.035 to 0.55,
        or as much of that as the EOS holds.
    rates : {"standard", "modern"}
        The set of rates.
    groups : int or sequence of float
        The number of energy groups from 0 to 284 MeV, or their rising edges in MeV.
    log_rho, log_n, log_t, ye : (min, max, count), optional
        An axis in place of the grid's: log10 of the density in g/cm^3 or in fm^-3, log10 of T in MeV, and Ye.
    eta : (min, max, count)
        The axis of mu_e / T for the scattering on electrons. It is even in the logarithm.
    output : str or path, optional
        A file to write, in NuLib's format.
    overwrite : bool
        Replace it if it exists.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    OpacityTable
    """
    rates, edges, etas, report = check_rates(rates), _edges(groups), _etas(eta), progress or (lambda _: None)
    if grid is not None and not isinstance(grid, Grid):
        raise InputError(f"grid must be a Grid, not {grid!r:.40}; or give log_rho, log_t and ye")
    if log_rho is not None and log_n is not None:
        raise InputError("--log-rho and --log-n are the same axis; give one of the two")
    given = {} if grid is None else {"log_n": grid.log_n, "log_t": grid.log_t, "ye": grid.ye}
    given_axes = {"log_rho": log_rho, "log_n": log_n, "log_t": log_t, "ye": ye}
    asked = given | {name: axis for name, axis in given_axes.items() if axis is not None}
    draft = _grid(asked, NEUTRON_MASS, None)
    size = file_size(draft.size, len(etas) * draft.log_t.size, len(edges) - 1)
    check_memory(size, "these opacities", "ask for fewer states or groups")
    if output is not None:
        target = check_writable(output, overwrite, size)
        if isinstance(source, str | os.PathLike) and real_path(source) == target:
            raise InputError(f"{output} is the source of these opacities; choose another name for the output")

    with _table_or_eos(source) as matter:
        if isinstance(matter, EOS):
            mass, draft = NEUTRON_MASS, draft if "log_t" in asked else draft.colder_than(matter.domain.hottest)
            grid = warn_if_unstable(draft, matter) if {"log_n", "log_rho"} & set(asked) else stable_part(draft, matter)
            planes = _planes_of(matter, grid)
        else:
            planes, mass = matter, matter.baryon_mass
            grid = _grid(asked, mass, planes)
        targets = _targets(planes, rates, lambda share: report(_READING * share))

    n, T, fractions = axes = grid.nodes()
    energies = (edges[:-1] + edges[1:]) / 2
    absorption, scattering = (np.empty((len(energies), len(SPECIES), *grid.shape)) for _ in range(2))
    mu_nu, spectrum, work = np.empty(grid.shape), Spectrum.of(energies), Processes.empty(len(energies))
    for k in range(len(fractions)):
        fill_plane(targets, spectrum, axes, k, work, (absorption, scattering, mu_nu))
        report(_READING + _FILLING * (k + 1) / len(fractions))
    del targets
    for opacity in (absorption, scattering):
        np.maximum(np.divide(opacity, _CM_PER_KM, out=opacity), LEAST_OPACITY, out=opacity)
    phi = _legendre_moments(energies, T, etas)
    table = OpacityTable(
        planes.name, rates, mass, n, T, fractions, edges, absorption, scattering, mu_nu, etas, *phi, planes.recipe
    )
    if output is not None:
        table.save(output, overwrite=overwrite)
    report(1.0)
    return table


def opacities_by_process(
    source: EOSLike, n: float, T: float, ye: float, energies: Array, rates: str
) -> tuple[str, dict[str, Array]]:
    """The EOS's name, and each process's opacity in 1/km at one state, with the shape (species, energy)."""
    rates, state = (
        check_rates(rates),
        (limits.DENSITY.check(n), limits.TEMPERATURE.check(T), limits.ELECTRON_FRACTION.check(ye)),
    )
    if any(np.ndim(x) for x in state):
        raise InputError("mean free paths are drawn at one state; give one number each for n, T and Ye")
    n, T, ye = map(float, state)
    axes = {name: (x, x, 1) for name, x in (("log_n", math.log10(n)), ("log_t", math.log10(T)), ("ye", ye))}
    with _table_or_eos(source) as matter:
        if isinstance(matter, EOS):
            planes = _planes_of(matter, Grid(**axes))
        else:
            _grid(axes, NEUTRON_MASS, planes := matter)
        return planes.name, opacities_at(_targets(planes, rates, lambda _: None), n, T, ye, _ENERGY.check(energies))


def _edges(groups: int | Sequence[float]) -> Array:
    if isinstance(groups, Integral) and 1 <= int(groups) <= MOST_GROUPS:
        return usual_edges(int(groups))
    if not isinstance(groups, Sequence | np.ndarray) or isinstance(groups, str) or np.ndim(groups) != 1:
        raise InputError(f"groups = {groups!r:.40} is out of range; give a count from 1 to {MOST_GROUPS}, or the edges")
    edges = np.array(_ENERGY.check(groups))
    if not 2 <= len(edges) <= MOST_GROUPS + 1 or np.diff(edges).min() < _NARROWEST_GROUP:
        raise InputError(
            f"the groups' edges must rise, by {_NARROWEST_GROUP} MeV or more; give from 2 to {MOST_GROUPS + 1} of them"
        )
    return edges


def _three_numbers(name: str, axis: AxisLike) -> Array:
    numbers = limits.Range(name, -math.inf, math.inf).numbers(axis)
    if numbers.shape != (3,):
        raise InputError(f"the {name} axis needs three numbers, MIN MAX COUNT, not {axis!r:.60}")
    return numbers


def _etas(axis: AxisLike) -> Array:
    low, high, count = _three_numbers("eta", axis)
    if _ETA.check(low) >= _ETA.check(high) or count not in range(2, MOST_ETAS + 1):
        raise InputError(f"the eta axis must rise, and have from 2 to {MOST_ETAS:,} points; give MIN MAX COUNT")
    return np.geomspace(low, high, int(count))


def _grid(asked: dict[str, AxisLike], baryon_mass: float, planes: Planes | None) -> Grid:
    """A usual axis shrinks to the table's range. One that the user gave must lie within it."""
    unit = math.log10(cgs.density_unit(baryon_mass))
    low, high, count = _three_numbers("log10 rho", asked.get("log_rho", _USUAL_LOG_RHO))
    axes = {"log_n": (low - unit, high - unit, count), "log_t": _USUAL_LOG_T, "ye": _USUAL_YE}
    if "log_rho" in asked:
        least, most = (math.log10(n) + unit for n in (limits.DENSITY.low, limits.DENSITY.high))
        limits.Range("log10 rho", least, most).check([low, high])
    axes |= {name: asked[name] for name in axes if name in asked and (name != "log_n" or "log_rho" not in asked)}
    grid = Grid(**axes)
    if planes is None:
        return grid
    if not (planes.T > 0).any():
        raise InputError(
            f"{planes.origin} holds only T = 0, where there are no opacities; use a table over n, T and Ye"
        )
    held = np.log10(planes.n), np.log10(planes.T[planes.T > 0]), planes.ye
    for name, word, axis, nodes in zip(axes, ("log10 n", "log10 T", "Ye"), grid.axes, held, strict=True):
        chosen, shift = name in asked, 0.0
        if name == "log_n" and "log_rho" in asked:
            chosen, shift, word = True, unit, "log10 rho"
        low, high = max(axis.low, nodes[0]), min(axis.high, nodes[-1])
        if low > high + _ROUND_OFF or (chosen and max(low - axis.low, axis.high - high) > _ROUND_OFF):
            raise InputError(
                f"{word} from {axis.low + shift:.6g} to {axis.high + shift:.6g} leaves {planes.origin}, which has "
                f"{nodes[0] + shift:.6g} to {nodes[-1] + shift:.6g}; choose a range within that"
            )
        if not chosen:
            axes[name] = (low, high, axis.size) if high > low + _ROUND_OFF else (low, low, 1)
    return Grid(**axes)


def _neutral(matter: Planes | Barotrope, name: str) -> Planes:
    if not isinstance(matter, Planes) or "ye" in matter.read(0).fields:
        raise InputError(f"{name} has no axis of Ye; opacities need a table over n, T and Ye")
    return matter.with_leptons()


@contextmanager
def _table_or_eos(source: EOSLike) -> Iterator[Planes | EOS]:
    if isinstance(source, Table):
        yield _neutral(Planes.of(source), source.name)
    elif is_path_of_table(source):
        with opened(source) as planes:
            yield _neutral(planes, str(source))
    else:
        eos = source if isinstance(source, EOS) else EOS(source)
        if not eos.recipe()["leptons"]:
            raise InputError("opacities need the electrons of the EOS; leave out --no-leptons (leptons=False)")
        yield eos


def _planes_of(eos: EOS, grid: Grid) -> Planes:
    """A table that is solved as it is read."""
    n, T, ye = grid.nodes()

    def read(index: int) -> Plane:
        flat = compute(eos, Block(grid, range(index * len(T), (index + 1) * len(T))))
        fields = {name: values.reshape(len(T), len(n)) for name, values in flat.items()}
        return Plane(n, T, ye[index], fields, energy_grain(fields, EPSILON), EPSILON)

    return Planes(n, T, ye, read, eos.force.name, table_recipe(eos, grid))


def _targets(planes: Planes, rates: str, progress: Callable[[float], None]) -> Targets:
    def read(index: int) -> Plane:
        progress(index / len(planes.ye))
        return planes.read(index)

    return targets_of(replace(planes, read=read), rates, slice(int(planes.T[0] <= 0), None))


def _legendre_moments(energies: Array, T: Array, eta: Array) -> tuple[Array, Array]:
    """Phi_0 and Phi_1 of the scattering on electrons. Detailed balance gives those upwards."""
    higher, lower = np.tril_indices(len(energies))
    each_eta, each_t = (axis.ravel() for axis in np.meshgrid(eta, T, indexing="ij"))
    moments = scattering_moments(energies[higher], energies[lower], each_t, each_eta * each_t)
    moments *= LIGHT * HC_CUBED / (2 * math.pi * energies[lower] ** 2 * _CM_PER_KM)
    phi = np.empty((2, len(energies), len(SPECIES), len(energies), len(eta), len(T)))
    for pair, (high, low) in enumerate(zip(higher, lower, strict=True)):
        down = np.moveaxis(moments[..., pair], 0, -1).reshape(2, len(SPECIES), len(eta), len(T))
        phi[:, low, :, high], phi[:, high, :, low] = down, down * np.exp((energies[low] - energies[high]) / T)
    return np.maximum(phi[0], LEAST_RATE, out=phi[0]), phi[1]
