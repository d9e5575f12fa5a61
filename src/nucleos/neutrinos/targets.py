"""What neutrinos meet, over the whole of an EOS table."""

import logging
import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nucleos.compilation.kernels import kernel
from nucleos.constants import HBAR_C, NEUTRON_MASS
from nucleos.errors import InputError
from nucleos.matter.species import QUARKS, particles_in
from nucleos.neutrinos.couplings import NEUTRON_VECTOR, PROTON_VECTOR
from nucleos.neutrinos.mean_field import MEAN_FIELD, RAREST, PlaneFields, fallback, shift_and_masses
from nucleos.neutrinos.mixture import Mixture
from nucleos.numerics.arrays import Array
from nucleos.tables.fractions import as_nucleons
from nucleos.tables.interpolation import Axes, Axis, Cell, interpolate
from nucleos.tables.planes import Planes

log = logging.getLogger("nucleos")

Compact: TypeAlias = Array  # but in single precision, which is ample for an opacity

_LOG_OF_NONE = -800.0  # its exponential is zero
_FLOORED = 1e-290  # our own files hold no fraction of free nucleons under 1e-300
_HEAVIEST_LIGHT = 30.0  # the bound of a mean mass number that is found from differences of small fractions

COMPOSITION = ("x_n", "x_p", "x_alpha", "x_heavy", "a_heavy", "z_heavy")
_NEEDED = ("mu_n", "mu_p", "mu_e", *COMPOSITION)
# A, Z, the states of spin, and the binding in MeV.
_CLUSTERS = {"x_deuteron": (2, 1, 3, 2.2246), "x_triton": (3, 1, 2, 8.4818), "x_helion": (3, 2, 2, 7.7180)}
_LIGHT = ("x_light", "a_light", "z_light")
_QUARKS = tuple(one.field for one in QUARKS)
OPTIONAL_FIELDS = (*_LIGHT, *_CLUSTERS, *MEAN_FIELD, *_QUARKS)


class Targets(NamedTuple):
    """Fields of the shape (Ye, T, n), interpolated linearly in Ye, ln T and ln n.

    Fractions that can be exponentially small are kept as logarithms. The standard rates leave the last six empty.
    """

    axes: Axes
    modern: bool
    mu_nu: Array
    mu_e: Compact
    log_x_n: Compact
    log_x_p: Compact
    light_charge: Compact  # per baryon
    x_heavy: Compact
    x_heavy_a: Compact  # weighted, since A and Z mean nothing at nodes without nuclei
    x_heavy_z: Compact
    shift: Compact
    m_eff_n: Compact
    m_eff_p: Compact
    log_x_deuteron: Compact
    log_x_triton: Compact
    log_x_helion: Compact


@kernel
def mixture_at(targets: Targets, at: tuple[Cell, Cell, Cell], n: float, T: float) -> Mixture:
    x_heavy = interpolate(targets.x_heavy, *at)
    a = interpolate(targets.x_heavy_a, *at) / x_heavy if x_heavy > RAREST else 0.0
    z = interpolate(targets.x_heavy_z, *at) / x_heavy if x_heavy > RAREST else 0.0
    modern = targets.modern
    return Mixture(
        T,
        interpolate(targets.mu_e, *at),
        interpolate(targets.mu_nu, *at),
        n * math.exp(interpolate(targets.log_x_n, *at)),
        n * math.exp(interpolate(targets.log_x_p, *at)),
        n * interpolate(targets.light_charge, *at),
        n * x_heavy / a if a > 0 else 0.0,
        a,
        z,
        modern,
        interpolate(targets.shift, *at) if modern else 0.0,
        interpolate(targets.m_eff_n, *at) if modern else NEUTRON_MASS,
        interpolate(targets.m_eff_p, *at) if modern else NEUTRON_MASS,
        n / 2 * math.exp(interpolate(targets.log_x_deuteron, *at)) if modern else 0.0,
        n / 3 * math.exp(interpolate(targets.log_x_triton, *at)) if modern else 0.0,
        n / 3 * math.exp(interpolate(targets.log_x_helion, *at)) if modern else 0.0,
    )


def _light_charge(f: PlaneFields) -> Array:
    """The weak charge squared per baryon. The light nuclei that the table does not name count as one mean nucleus."""

    def squared(x: Array, a: Array | float, z: Array | float) -> Array:
        return x / a * (z * PROTON_VECTOR + (a - z) * NEUTRON_VECTOR) ** 2

    total = squared(f["x_alpha"], 4, 2)
    if "x_light" not in f:
        return total
    a_light = np.maximum(f.get("a_light", 4.0), 1.0)
    mass, number = f["x_light"], f["x_light"] / a_light
    charge = number * f.get("z_light", 2.0)
    for name, (a, z, _, _) in _CLUSTERS.items():
        if name in f:
            total = total + squared(f[name], a, z)
            mass, number, charge = mass - f[name], number - f[name] / a, charge - z * f[name] / a
    mass = np.maximum(mass, RAREST)
    a_rest = np.clip(mass / np.maximum(number, RAREST), 1.0, _HEAVIEST_LIGHT)
    return total + squared(mass, a_rest, a_rest * np.clip(charge / mass, 0.0, 1.0))


def inferred_clusters(n: Array, T: Array, f: PlaneFields) -> dict[str, Array]:
    """For a table that lists only their sum: Saha's equation with its free nucleons, scaled down to fit in that sum."""
    log_quantum = np.log(n) + 1.5 * np.log(2 * math.pi * HBAR_C**2 / (NEUTRON_MASS * T))
    log_n, log_p = (_cluster_logarithm(f[name] / 2) for name in ("x_n", "x_p"))
    logs = [
        math.log(spins * a**2.5) + (a - z) * log_n + z * log_p + (a - 1) * log_quantum + binding / T
        for a, z, spins, binding in _CLUSTERS.values()
    ]
    scale = np.minimum(_cluster_logarithm(f["x_light"]) - np.logaddexp.reduce(logs), 0.0)
    known = np.minimum(f["x_n"], f["x_p"]) > _FLOORED
    return {name: np.exp(logarithm + scale) * known for name, logarithm in zip(_CLUSTERS, logs, strict=True)}


def _logarithm(fraction: Array) -> Array:
    return np.log(np.maximum(fraction, RAREST))


def _cluster_logarithm(fraction: Array) -> Array:
    """With no floor: a deuteron's partners are found from it by a Boltzmann factor, which would make a floor count."""
    return np.log(fraction, out=np.full(fraction.shape, _LOG_OF_NONE), where=fraction > 0)


def _converted(n: Array, T: Array, f: PlaneFields, modern: bool) -> dict[str, Array]:
    if quarks := [one for one in QUARKS if one.field in f]:
        f = as_nucleons(f, quarks)
    if modern and "x_light" in f and not set(_CLUSTERS) & set(f):
        f = {**f, **inferred_clusters(n, T, f)}
    x_heavy = np.maximum(f["x_heavy"], 0.0)
    fields = {
        "mu_nu": f["mu_p"] + f["mu_e"] - f["mu_n"],
        "mu_e": f["mu_e"],
        "log_x_n": _logarithm(f["x_n"]),
        "log_x_p": _logarithm(f["x_p"]),
        "light_charge": np.maximum(_light_charge(f), 0.0),
        "x_heavy": x_heavy,
        "x_heavy_a": x_heavy * f["a_heavy"],
        "x_heavy_z": x_heavy * f["z_heavy"],
    }
    if modern:
        fields["shift"], fields["m_eff_n"], fields["m_eff_p"] = shift_and_masses(n, T, f)
        fields |= {f"log_{name}": _cluster_logarithm(f.get(name, np.zeros_like(x_heavy))) for name in _CLUSTERS}
    return fields


def _state_omissions(name: str, fields: PlaneFields) -> None:
    others = {one for one in particles_in(fields) if one.baryons}
    if others - set(QUARKS):
        log.warning("%s holds hyperons or Deltas. The rates leave them out: neutrinos meet only its nucleons.", name)
    if others & set(QUARKS):
        log.warning(
            "%s holds quarks. The rates count them as free nucleons of the same baryon number and charge.", name
        )


def _state_fallbacks(planes: Planes, names: set[str]) -> None:
    if inferred := fallback(names):
        log.warning("%s %s", planes.name, inferred)
    if not set(_CLUSTERS) & names:
        message = "%s does not list deuterons, tritons and helions; Saha's equation finds them among any light nuclei."
        log.warning(message, planes.name)


def targets_of(
    planes: Planes, rates: str, kept: slice = slice(None), cure: str = "use another table", mu_nu: Array | None = None
) -> Targets:
    """From a table, one Ye at a time. `kept` selects among its temperatures, and must leave out a T of 0.

    An array of `mu_nu` that is already there spares the room for another.
    """
    modern, T = rates == "modern", planes.T[kept]
    wanted = (*_NEEDED, *(OPTIONAL_FIELDS if modern else (*_LIGHT, *_QUARKS)))
    stored: dict[str, NDArray[np.floating]] = {} if mu_nu is None else {"mu_nu": mu_nu}
    for index, plane in enumerate(planes):
        if missing := [name for name in _NEEDED if name not in plane.fields]:
            raise InputError(f"the table has no {', '.join(missing)}; opacities need the composition, so {cure}")
        fields = {name: np.asarray(plane.fields[name][kept], float) for name in wanted if name in plane.fields}
        if faulty := [name for name, values in fields.items() if not np.isfinite(values).all()]:
            raise InputError(f"the table's {faulty[0]} is not finite everywhere; `nucleos check` shows where")
        if not index:
            _state_omissions(planes.name, plane.fields)
        if modern and not index:
            _state_fallbacks(planes, set(fields))
        for name, values in _converted(planes.n, T[:, None], fields, modern).items():
            if name not in stored:
                stored[name] = np.empty((len(planes.ye), *values.shape), float if name == "mu_nu" else np.float32)
            stored[name][index] = values
    axes = Axes(Axis.of(np.log(planes.n)), Axis.of(np.log(T)), Axis.of(planes.ye))
    unused = np.empty((0, 0, 0), np.float32)
    return Targets(axes, modern, *(stored.get(name, unused) for name in Targets._fields[2:]))  # type: ignore[arg-type]
