"""Reading stellarcollapse files, ours or anyone's, one Ye at a time."""

import json
import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import product
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from nucleos import limits
from nucleos.constants import ATOMIC_MASS_UNIT, ELECTRON_MASS, NEUTRON_MASS
from nucleos.errors import InputError
from nucleos.files import PathLike
from nucleos.formats import cgs
from nucleos.formats.stellarcollapse import COPIED, FORMAT_VERSION
from nucleos.numerics.arrays import Array
from nucleos.tables.build import run, thread_count
from nucleos.tables.check import Plane, Report, audit_plane, euler_residual, summarise
from nucleos.tables.grid import MOST_NODES, MOST_POINTS_ON_AN_AXIS

_AXES = {"ye": "pointsye", "logtemp": "pointstemp", "logrho": "pointsrho"}
_REQUIRED = "logpress logenergy entropy munu cs2 dedt dpdrhoe dpderho muhat mu_e mu_p mu_n Xa Xh Xn Xp Abar Zbar gamma"
_EVEN = 1e-3  # of a step; readers find a node by arithmetic, so they need even axes
_BYTES_A_NODE = 600  # of a plane under audit
_AUDIT_MEMORY = 500e6  # bytes; threads are added only while their planes fit in this


class Conventions(NamedTuple):
    """What differs between writers."""

    baryon_mass: float = NEUTRON_MASS
    """In rho = m n, and as the zero of the energy; MeV."""
    energy_includes_electron_mass: bool = True
    potentials_count_from: float = NEUTRON_MASS
    """The rest mass that the nucleons' chemical potentials leave out; MeV."""
    relativistic_cs2: bool = True


class Reader:
    """An open file whose structure has been checked."""

    def __init__(self, file: h5py.File, path: PathLike) -> None:
        self._file, self._path = file, path
        if (
            np.any(file.attrs.get("format_version", FORMAT_VERSION) != FORMAT_VERSION)
            and "nucleos_version" in file.attrs
        ):
            raise self._error(f"its format version, {file.attrs['format_version']}, is unknown; upgrade nucleos")
        self.ye, self.log_t, self.log_rho = (self._axis(name, count) for name, count in _AXES.items())
        self.shape = len(self.ye), len(self.log_t), len(self.log_rho)
        if math.prod(self.shape) > MOST_NODES:
            raise self._error(f"it declares {math.prod(self.shape):,} nodes, and the limit is {MOST_NODES:,}")
        limits.check_memory(_BYTES_A_NODE * math.prod(self.shape[1:]), f"one Ye of {path}", "is the file sound?")
        self._names = [
            *_REQUIRED.split(),
            *(name for name in COPIED if name in file and name not in _REQUIRED.split()),
        ]
        self._fields = {name: self._dataset(name, self.shape) for name in self._names}
        self._shift = self._scalar("energy_shift")
        self._epsilon = max(
            np.finfo(np.result_type(self._fields[name].dtype, np.float32)).eps for name in ("logpress", "logenergy")
        )
        self.conventions = self._recognise()

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self._path} is not a usable stellarcollapse table: {problem}")

    def _dataset(self, name: str, *shapes: tuple[int, ...]) -> h5py.Dataset:
        if not isinstance(dataset := self._file.get(name), h5py.Dataset) or dataset.dtype.kind not in "fiu":
            raise self._error(f"it has no numerical dataset {name}")
        if dataset.shape not in shapes:
            raise self._error(f"the dataset {name} has the shape {dataset.shape}, not {shapes[0]}")
        return dataset

    def _scalar(self, name: str) -> float:
        if not math.isfinite(value := float(np.ravel(self._dataset(name, (1,), ())[()])[0])):
            raise self._error(f"{name} is not finite")
        return value

    def _axis(self, name: str, count_name: str) -> Array:
        if not 1 <= (count := self._scalar(count_name)) <= MOST_POINTS_ON_AN_AXIS:
            raise self._error(f"{count_name} = {count:g} is not from 1 to {MOST_POINTS_ON_AN_AXIS:,}")
        values = self._dataset(name, (int(count),))[()].astype(float)
        steps = np.diff(values)
        if not (
            np.isfinite(values).all() and (steps > 0).all() and (abs(steps - steps[:1]) <= _EVEN * steps[:1]).all()
        ):
            raise self._error(f"the axis {name} does not rise in even steps")
        return values

    @property
    def recipe(self) -> dict[str, Any]:
        """What made the table, if nucleos did."""
        return json.loads(self._file.attrs["recipe"]) if "nucleos_version" in self._file.attrs else {}

    @property
    def stored_report(self) -> dict[str, Any]:
        """The audit that nucleos made when it wrote the file."""
        return json.loads(self._file.attrs["check"])

    def _recognise(self) -> Conventions:
        """Ours are on record. Of others', those under which the Euler relation holds best."""
        flagged = "have_rel_cs2" in self._file and self._scalar("have_rel_cs2") != 0
        if "nucleos_version" in self._file.attrs:
            return Conventions(relativistic_cs2=flagged)
        index = len(self.ye) // 2
        raw = self._read(index)

        def misfit(conventions: Conventions) -> float:
            residual = abs(euler_residual(self._convert(raw, index, conventions))[0])
            return float(np.percentile(np.nan_to_num(residual, nan=np.inf).clip(max=1e300), 25))

        masses = NEUTRON_MASS, ATOMIC_MASS_UNIT
        with np.errstate(all="ignore"):
            return min(map(Conventions._make, product(masses, (True, False), (*masses, 0.0), [flagged])), key=misfit)

    def _read(self, index: int) -> dict[str, NDArray[Any]]:
        try:
            return {name: dataset[index] for name, dataset in self._fields.items()}
        except OSError as error:
            raise self._error(f"the values at Ye = {self.ye[index]:g} cannot be read ({error})") from None

    def plane(self, index: int) -> Plane:
        with np.errstate(all="ignore"):
            return self._convert(self._read(index), index, self.conventions)

    def _convert(self, stored: dict[str, NDArray[Any]], index: int, conventions: Conventions) -> Plane:
        """To MeV and fm, with the energy and the nucleons' potentials counted from the file's baryon mass."""
        raw = {
            name: values if name in ("phase", "constructions") else values.astype(float, copy=False)
            for name, values in stored.items()
        }
        mass, ye = conventions.baryon_mass, float(self.ye[index])
        density, energy_unit = cgs.density_unit(mass), cgs.energy_unit(mass)
        n, T = 10**self.log_rho / density, 10**self.log_t
        fields = {name: raw[dataset] for dataset, name in COPIED.items() if dataset in raw}
        fields |= {"x_n": raw["Xn"], "x_p": raw["Xp"], "muhat": raw["muhat"], "munu": raw["munu"]}
        for name, absent in (("x_light", 0.0), ("a_light", 1.0), ("z_light", ye)):
            fields.setdefault(name, np.full(raw["Xn"].shape, absent))
        for name in ("mu_n", "mu_p"):
            fields[name] = fields[name] + (conventions.potentials_count_from - mass)

        shifted, pressure = (
            np.exp(math.log(10) * raw["logenergy"]) / energy_unit,
            np.exp(math.log(10) * raw["logpress"]) / cgs.PRESSURE,
        )
        energy = shifted - self._shift / energy_unit
        enthalpy = 1.0 if conventions.relativistic_cs2 else 1 + (energy + pressure / n) / mass
        de_dt, dp_de = raw["dedt"] / energy_unit, raw["dpderho"] / density
        fields |= {
            "energy": energy if conventions.energy_includes_electron_mass else energy + ye * ELECTRON_MASS,
            "pressure": pressure,
            "cs2": raw["cs2"] / cgs.C_SQUARED / enthalpy,
            "ds_dt": de_dt / T[:, None],
            "dp_dt": dp_de * de_dt,
            "dp_dn": raw["dpdrhoe"] / energy_unit + dp_de * (pressure - T[:, None] * dp_de * de_dt) / n**2,
        }
        # A logarithm near 20 or 35 has the spacing of 16 or 32 times the machine's epsilon.
        grain = 32 * self._epsilon * math.log(10)
        return Plane(n, T, ye, fields, mass, grain / 2 * shifted, float(grain))


@contextmanager
def reading(path: PathLike) -> Iterator[Reader]:
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else "it is not an HDF5 file, or is cut short"
        raise InputError(f"cannot read {path}: {reason}; check the path and the file") from None
    with file:
        yield Reader(file, path)


def check(path: PathLike, *, threads: int | None = None) -> Report:
    """Audit a stellarcollapse table."""
    with reading(path) as reader:
        affordable = max(1, int(_AUDIT_MEMORY / (_BYTES_A_NODE * math.prod(reader.shape[1:]))))
        with (
            ThreadPoolExecutor(min(thread_count(threads), affordable)) as pool,
            closing(run(lambda i: audit_plane(reader.plane(i)), range(len(reader.ye)), pool)) as results,
        ):
            planes = dict(results)
        return summarise(map(planes.__getitem__, sorted(planes)), math.prod(reader.shape), reader.conventions._asdict())
