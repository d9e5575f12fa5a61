"""What changes when one table or model takes the place of another."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from nucleos import limits
from nucleos.eos import EOS
from nucleos.errors import InputError, NucleosError
from nucleos.forces.catalogue import Model
from nucleos.formats.loading import opened
from nucleos.formats.recognition import is_path_of_table
from nucleos.jobs.stars import barotrope, neutron_stars
from nucleos.matter.recipe import has_leptons
from nucleos.numerics.arrays import Array
from nucleos.resources import check_memory
from nucleos.stars.sequence import Stars
from nucleos.tables.barotrope import Barotrope
from nucleos.tables.differences import SAME_NODE, UNITS, Axes, Differences, by_region, difference, sampler
from nucleos.tables.grid import Grid
from nucleos.tables.plane import Fields, Plane
from nucleos.tables.planes import Planes
from nucleos.tables.table import Table

Comparable: TypeAlias = Model | EOS | Table | Barotrope

FORMAT_VERSION = 1
STAR_FIGURES = ("m_max", "r_max", "r_14", "lambda_14")

_COLD_ROWS = 2
_OF_NODES = 0.9  # their share of the work, for the progress


@dataclass(frozen=True, eq=False)
class Comparison:
    """How B differs from A, as `compare` gives it. `nucleos.plots.comparison` draws it.

    Attributes
    ----------
    names : (str, str)
        Those of A and B.
    n, T, ye : ndarray
        The nodes, in fm^-3 and MeV. Along beta equilibrium there is one T, and one Ye, which is NaN.
    differences : dict of ndarray
        With the shape (Ye, T, n), for the fields that both hold. The pressure, the entropy and the energy with its rest
        mass are (B - A) / A in per cent. The chemical potentials, in MeV, and the mass fractions are B - A.
    regions : list of dict
        Each has its range of "n" and "T" and its number of "nodes". For each field it has the "median" size of the
        difference, the "largest" with its sign, the place that it is "at", and how many are "not_finite".
    stars : (Stars or None, Stars or None)
        The cold neutron stars of each.
    notes : tuple of str
        What was left out or interpolated.
    """

    names: tuple[str, str]
    n: Array = field(repr=False)
    T: Array = field(repr=False)
    ye: Array = field(repr=False)
    differences: Mapping[str, NDArray[np.float32]] = field(repr=False)
    regions: list[dict[str, Any]] = field(repr=False)
    stars: tuple[Stars | None, Stars | None] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        """The summary as plain data, as `nucleos compare --json` prints it."""

        def figures(stars: Stars) -> dict[str, Any]:
            values = {name: None if math.isnan(x := getattr(stars, name)) else x for name in STAR_FIGURES}
            return values | {"notes": list(stars.notes)}

        return {
            "format_version": FORMAT_VERSION,
            "a": self.names[0],
            "b": self.names[1],
            "units": {name: UNITS[name] for name in self.differences},
            "regions": self.regions,
            "stars": {key: stars and figures(stars) for key, stars in zip("ab", self.stars, strict=True)},
            "notes": list(self.notes),
        }


def compare(a: Comparable, b: Comparable, *, progress: Callable[[float], None] | None = None) -> Comparison:
    """The differences between two tables or models, by region, and their neutron stars.

    They are taken at the nodes of the coarser table that lie in the range of both. A model is solved there, and a
    finer table is interpolated. Two models meet on the coarse grid. If either side holds only beta equilibrium, the
    two cold slices are compared.

    Parameters
    ----------
    a, b : str, path, Force, EOS, Table or Barotrope
        Each a model, an EOS, or a table or its path. A file is read one Ye at a time.
    progress : callable, optional
        Called with the share of the work that is done, from 0 to 1.

    Returns
    -------
    Comparison
    """
    report, notes = progress or (lambda _: None), list[str]()
    with ExitStack() as stack:
        sides = [stack.enter_context(_side(source)) for source in (a, b)]
        names = _names(sides, a, b)
        if any(isinstance(side.matter, Barotrope) for side in sides):
            cold: list[EOS | Table | Barotrope] = [*(curves := [barotrope(side.cold()) for side in sides])]
            axes, differences = _along_slices(curves, names, notes)
        else:
            axes = _shared_nodes(sides, names, notes)
            differences = _over_nodes(sides, axes, report, notes)
            cold = [side.cold() for side in sides]
    stars = _stars(cold[0], names[0], notes), _stars(cold[1], names[1], notes)
    report(1.0)
    return Comparison(names, *axes, differences, by_region(differences, axes), stars, tuple(notes))


class _Side:
    """One of the two, as neutral matter. Of a table it keeps the coldest rows that pass, which its stars need."""

    def __init__(self, matter: EOS | Planes | Barotrope) -> None:
        if isinstance(matter, EOS) and not has_leptons(matter.recipe()):
            raise InputError("a comparison is of neutral matter; leave out --no-leptons (leptons=False)")
        if isinstance(matter, Planes) and "ye" in matter.read(0).fields:
            matter = barotrope(matter.table())
        self.matter = matter.with_leptons() if isinstance(matter, Planes) else matter
        self.name = matter.force.name if isinstance(matter, EOS) else matter.name
        self._coldest: dict[int, Plane] = {}

    def _read(self, index: int) -> Plane:
        assert isinstance(self.matter, Planes)
        plane = self.matter.read(index)
        fields = {name: values[:_COLD_ROWS].copy() for name, values in plane.fields.items()}
        self._coldest[index] = Plane(plane.n, plane.T[:_COLD_ROWS], plane.ye, fields, np.empty(0), 0.0)
        return plane

    def cold(self) -> EOS | Table | Barotrope:
        if not isinstance(planes := self.matter, Planes):
            return planes
        for index in sorted(set(range(len(planes.ye))) - self._coldest.keys()):
            self._read(index)
        return replace(planes, T=planes.T[:_COLD_ROWS], read=self._coldest.__getitem__).table()

    def reach(self) -> Axes:
        """The ends of each axis."""
        if isinstance(matter := self.matter, Planes):
            return Axes(matter.n[[0, -1]], matter.T[[0, -1]], matter.ye[[0, -1]])
        assert isinstance(matter, EOS)
        unstable, _ = matter.domain.breakdowns(matter.domain.hottest)
        n, T, ye = limits.DENSITY, limits.TEMPERATURE, limits.ELECTRON_FRACTION
        ends = [n.low, unstable.density if unstable else n.high], [T.low, matter.domain.hottest], [ye.low, ye.high]
        return Axes(*map(np.array, ends))

    def sampler(self, n: Array, T: Array) -> Callable[[float], Fields]:
        if isinstance(matter := self.matter, Planes):
            return sampler(replace(matter, read=self._read), n, T)
        assert isinstance(matter, EOS)
        state, reach = matter.state, self.reach()
        n, T = n.clip(*reach.n), T.clip(*reach.T)
        return lambda ye: vars(state(n, T[:, None], np.clip(ye, *reach.ye)))


@contextmanager
def _side(source: Comparable) -> Iterator[_Side]:
    if is_path_of_table(source):
        with opened(source) as matter:
            yield _Side(matter)
    elif isinstance(source, Table):
        yield _Side(Planes.of(source))
    else:
        yield _Side(source if isinstance(source, EOS | Barotrope) else EOS(source))


def _names(sides: Sequence[_Side], *sources: Comparable) -> tuple[str, str]:
    """Two tables of one force go by their files, or else by their letters."""
    a, b = (side.name for side in sides)
    if a == b and all(isinstance(source, str | os.PathLike) for source in sources):
        a, b = map(str, sources)
    return (a, b) if a and b and a != b else (f"{a} (A)".lstrip(), f"{b} (B)".lstrip())


def _shared_nodes(sides: Sequence[_Side], names: tuple[str, str], notes: list[str]) -> Axes:
    tables = [side.matter for side in sides if isinstance(side.matter, Planes)]
    grids = [Axes(table.n, table.T, table.ye) for table in tables] or [Axes(*Grid.named("coarse").nodes())]
    reaches, shared = [side.reach() for side in sides], []
    for index, word in enumerate(("n", "T", "Ye")):
        low, high = max(reach[index][0] for reach in reaches), min(reach[index][1] for reach in reaches)
        slack = SAME_NODE * abs(low), SAME_NODE * abs(high)
        inside = [grid[index][(grid[index] >= low - slack[0]) & (grid[index] <= high + slack[1])] for grid in grids]
        if not (found := [nodes for nodes in inside if nodes.size]):
            raise InputError(f"{names[0]} and {names[1]} share no range of {word}; compare tables that overlap")
        shared.append(nodes := min(found, key=len))
        if any(len(kept) < len(grid[index]) for kept, grid in zip(inside, grids, strict=True)):
            notes.append(f"Only {word} from {nodes[0]:.4g} to {nodes[-1]:.4g} lies in the range of both.")
        if not all(np.isclose(kept, nodes[:, None], SAME_NODE, 0).any(axis=1).all() for kept in inside):
            notes.append(f"The tables have other nodes in {word}, so the differences include interpolation's error.")
    return Axes(*shared)


def _over_nodes(sides: Sequence[_Side], axes: Axes, report: Callable[[float], None], notes: list[str]) -> Differences:
    shape = len(axes.ye), len(axes.T), len(axes.n)
    check_memory(4 * (len(UNITS) + 1) * math.prod(shape), "the differences", "compare coarser tables")
    samplers, differences = [side.sampler(axes.n, axes.T) for side in sides], Differences()
    for index, ye in enumerate(axes.ye):
        a, b = (sample(float(ye)) for sample in samplers)
        if not index:
            differences = {name: np.empty(shape, np.float32) for name in UNITS if name in a and name in b}
        for name, values in differences.items():
            with np.errstate(over="ignore"):
                values[index] = difference(name, a[name], b[name])
        report(_OF_NODES * (index + 1) / len(axes.ye))
    if missing := [name for name in UNITS if name not in differences]:
        notes.append(f"Not both hold {', '.join(missing)}.")
    if broken := [name for name, values in differences.items() if not np.isfinite(values).all()]:
        notes.append(f"Some differences in {', '.join(broken)} are not finite, and are only counted.")
    return differences


def _along_slices(curves: Sequence[Barotrope], names: tuple[str, str], notes: list[str]) -> tuple[Axes, Differences]:
    low, high = max(curve.n[curve.pressure > 0][0] for curve in curves), min(curve.n[-1] for curve in curves)
    if not (found := [n for curve in curves if (n := curve.n[(curve.n >= low) & (curve.n <= high)]).size]):
        raise InputError(f"{names[0]} and {names[1]} share no range of n; compare tables that overlap")
    notes.append("One of the two holds only beta equilibrium, so their cold slices are compared at equal n.")
    n, values = min(found, key=len), []
    for curve in curves:
        kept = curve.pressure > 0
        columns = np.array([np.log(curve.pressure[kept]), curve.energy[kept]])
        log_p, energy = PchipInterpolator(np.log(curve.n[kept]), columns, axis=1)(np.log(n))
        values.append({"pressure": np.exp(log_p), "energy": energy})
    differences = {
        name: difference(name, values[0][name], values[1][name]).astype(np.float32)[None, None] for name in values[0]
    }
    return Axes(n, np.array([max(curve.T[0] for curve in curves)]), np.array([np.nan])), differences


def _stars(cold: EOS | Table | Barotrope, name: str, notes: list[str]) -> Stars | None:
    try:
        return replace(neutron_stars(cold), name=name)
    except NucleosError as error:
        notes.append(f"{name} has no stars: {error}.")
        return None
