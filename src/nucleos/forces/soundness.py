"""Whether a force can describe matter at all, and up to what density."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nucleos import limits
from nucleos.compilation.kernels import entry_point
from nucleos.errors import ConvergenceError, InputError
from nucleos.forces.compiled import compile_cold, compile_force
from nucleos.forces.force import Force
from nucleos.forces.functional import Functional, bulk
from nucleos.forces.nucleons import nucleons
from nucleos.numerics.arrays import Array

FORCES_KEPT = 256  # what was computed for so many is remembered; a sampler may go through millions

_SATURATION_N = np.linspace(0.04, 0.64, 129)  # fm^-3; a factor of four either side of the measured value
_BISECTIONS = 50
_SAMPLES = 600  # densities in a scan: steps of about one per cent
# A force that has no value at one of these, in fm^-3, describes nothing. Effective masses fail first at the ends.
_DILUTE_N, _DILUTE_Y = np.linspace(1e-3**0.5, 0.4, 40) ** 2, np.linspace(0, 1, 5)
_THINNEST_LIQUID = 0.002  # of n_sat
NEAR_SATURATION = 1.25  # of n_sat; matter that is unstable below this leaves no core for a star, and no table

# The small fractions are there because even a few protons whose effective mass diverges make hot matter unstable.
_SCANNED_Y = np.r_[0.0, 0.001, 0.005, 0.02, np.linspace(0.05, limits.ELECTRON_FRACTION.high, 14)]
_SCANNED_T = np.array([0.0, 0.1, 0.3, 1.0])  # of the hottest
_NO_NUCLEI, _THINNEST = 30.0, 0.25  # above this T in MeV, the scan starts at this share of n_sat


class Breakdown(NamedTuple):
    """Where uniform matter of a force first fails, on the way up from saturation."""

    density: float
    """The last sound one, in fm^-3."""
    y: float
    cause: str
    """Completes "the force ..."."""


def _no_value(force: Force, n: float, y: float) -> str:
    """Why cold matter has no free energy here."""
    matter = nucleons(compile_cold(force), n, y, 0.0)
    if force.is_relativistic:
        return "has no solution for its meson fields"
    return "has a negative effective mass" if min(matter.m_eff_n, matter.m_eff_p) <= 0 else "has no finite energy"


def _check_dilute_matter(force: Force, functional: Functional, n: Array, y: Array) -> None:
    if not (finite := np.isfinite(nucleons(functional, n[:, None], y, 0.0).pressure)).all():
        i, j = np.argwhere(~finite)[0]
        raise InputError(
            f"{force.name} is unphysical: it {_no_value(force, n[i], y[j])} at n = {n[i]:.3g} fm^-3 and "
            f"y = {y[j]:g}; change the parameters so that it does not"
        )


@lru_cache(FORCES_KEPT)
def saturation_density(force: Force) -> float:
    """Where cold symmetric matter is bound at zero pressure. Refuses a force that is unsound."""
    _check_dilute_matter(force, functional := compile_cold(force), _DILUTE_N, _DILUTE_Y)
    pressure = nucleons(functional, _SATURATION_N, 0.5, 0.0).pressure
    if not (rising := np.flatnonzero((pressure[:-1] < 0) & (pressure[1:] >= 0))).size:
        raise InputError(
            f"{force.name} does not saturate: the energy of symmetric matter has no minimum between "
            f"{_SATURATION_N[0]} and {_SATURATION_N[-1]} fm^-3; check the parameters and their units (MeV, fm)"
        )
    n, energy = _zero_pressure(functional, _SATURATION_N[rising[0]], _SATURATION_N[rising[0] + 1])
    if energy >= 0:
        raise InputError(
            f"{force.name} does not saturate: symmetric matter is unbound by {energy:.3g} MeV at its minimum, "
            f"{n:.3g} fm^-3; check the parameters and their units (MeV, fm)"
        )
    return n


@entry_point
def _zero_pressure(functional: Functional, low: float, high: float) -> tuple[float, float]:
    """The density, by bisection down to round-off, and the energy per baryon there."""
    for _ in range(_BISECTIONS):
        n = (low + high) / 2
        f, (mu_n, mu_p, _), _ = bulk(functional, n / 2, n / 2, 0.0)
        low, high = (n, high) if n * (mu_n / 2 + mu_p / 2) < f else (low, n)
    return low, bulk(functional, low / 2, low / 2, 0.0).value / low + functional.masses.difference / 2


@lru_cache(FORCES_KEPT)
def breakdowns(force: Force, hottest: float = 0.0) -> tuple[Breakdown | None, Breakdown | None]:
    """Where the pressure first stops rising with density at some y and T <= hottest, and where it first has no value.

    The first never lies above the second. Each is None if it lies beyond the range of the EOS.
    """
    n_sat, y, T = saturation_density(force), _SCANNED_Y[:, None], np.unique(min(hottest, force.hottest) * _SCANNED_T)
    n = np.r_[
        np.geomspace(_THINNEST, 1, _SAMPLES // 10)[:-1] * n_sat, np.geomspace(n_sat, limits.DENSITY.high, _SAMPLES)
    ]
    at = n[:, None, None].clip(min=np.where(T > _NO_NUCLEI, 0.0, n_sat))
    matter = nucleons(compile_force(force), at, y, T)
    dp_dn = matter.dp_dn
    if force.has_transition:
        dense = nucleons(compile_force(force, dense=True), at, y, T)
        lower = (dense.free_energy < matter.free_energy) & (at >= n_sat)
        dp_dn = np.where(np.logical_or.accumulate(lower), dense.dp_dn, dp_dn)

    def first(failed: NDArray[np.bool_]) -> Breakdown | None:
        if not failed.any():
            return None
        i, j, k = np.argwhere(failed)[0]
        cause = "turns mechanically unstable" + (f" at T = {T[k]:.3g} MeV" if k else "")
        if np.isnan(dp_dn[i, j, k]):
            cause = _no_value(force, at[i, 0, k], y[j, 0])
        return Breakdown(float(at[max(i - 1, 0), 0, k]), float(y[j, 0]), cause)

    return first(~(dp_dn > 0)), first(np.isnan(dp_dn))


def unstable_density(force: Force, hottest: float = 0.0) -> float | None:
    """The last density at which pressure still rises with density at every y and T <= hottest, if it stops in range."""
    unstable, _ = breakdowns(force, hottest)
    return unstable.density if unstable else None


def neutron_spinodal(force: Force) -> tuple[float, float] | None:
    """The densities between which cold neutron matter is unstable below saturation. Real neutrons have no liquid."""
    n = np.geomspace(_THINNEST_LIQUID, 1, _SAMPLES // 2) * saturation_density(force)
    unstable = n[nucleons(compile_cold(force), n, 0.0, 0.0).dp_dn <= 0]
    return (float(unstable[0]), float(unstable[-1])) if unstable.size else None


def refuse_collapse(force: Force) -> None:
    """Refuse dense matter of a force that fails at or just above saturation, as neutron matter does in some."""
    unstable, _ = breakdowns(force)
    if unstable and unstable.density < NEAR_SATURATION * saturation_density(force):
        raise InputError(
            f"{force.name} {unstable.cause} by n = {unstable.density:.3g} fm^-3 at y = {unstable.y:g}, so near "
            "saturation that it gives no table and no star; choose a force whose neutron matter does not collapse"
        )


@contextmanager
def explaining_breakdown(force: Force, n: NDArray[np.float64]) -> Iterator[None]:
    """Where a solver fails because the force has no value at some of these densities, say that instead."""
    try:
        yield
    except ConvergenceError:
        _, undefined = breakdowns(force)
        if undefined is None or n.max() <= undefined.density:
            raise
        raise InputError(
            f"{force.name} {undefined.cause} above {undefined.density:.3g} fm^-3 at y = {undefined.y:g}, and "
            f"n = {n.max():.6g} was asked for; stay below that, or use an EOS with --causal"
        ) from None
