"""Whether a force can describe matter at all, and up to what density."""

from functools import cache

import numpy as np

from nucleos import limits
from nucleos.errors import InputError
from nucleos.forces.compiled import compile_terms, dense_phase, normal_phase
from nucleos.forces.force import Force
from nucleos.forces.nucleons import nucleons

_SATURATION_RANGE = (0.04, 0.64)  # fm^-3; a factor of four either side of the measured value
_SAMPLES = 600  # densities in a scan: steps of about one per cent


def check_effective_masses(force: Force) -> None:
    """Refuse a force whose effective mass turns negative, or that has no value, within the range of the EOS."""
    n, y = np.geomspace(1e-3, limits.DENSITY.high, _SAMPLES)[:, None], np.linspace(0, 1, 11)
    matter = nucleons(compile_terms(force, normal_phase), n, y, 0.0)
    for good, fault in (
        (~(np.minimum(matter.m_eff_n, matter.m_eff_p) <= 0), "an effective mass turns negative"),
        (np.isfinite(matter.pressure), "the energy is not finite"),
    ):
        if not good.all():
            i, j = np.argwhere(~good)[0]
            raise InputError(
                f"{force.name} is unphysical: {fault} at n = {n[i, 0]:.3g} fm^-3 and y = {y[j]:.1f}; "
                "change the parameters so that it does not"
            )


@cache
def saturation_density(force: Force) -> float:
    """Where cold symmetric matter is bound at zero pressure. Refuses a force that is unsound."""
    check_effective_masses(force)
    functional = compile_terms(force, normal_phase)
    low, high = _SATURATION_RANGE
    for _ in range(8):  # each pass narrows the bracket 128 times, down to round-off
        n = np.linspace(low, high, 129)
        matter = nucleons(functional, n, 0.5, 0.0)
        rising = np.flatnonzero((matter.pressure[:-1] < 0) & (matter.pressure[1:] >= 0))
        if not rising.size:
            break
        low, high = n[rising[0] : rising[0] + 2]
    if (low, high) == _SATURATION_RANGE:
        raise InputError(
            f"{force.name} does not saturate: the energy of symmetric matter has no minimum between "
            f"{low} and {high} fm^-3; check the parameters and their units (MeV, fm)"
        )
    if (energy := matter.free_energy[0]) >= 0:
        raise InputError(
            f"{force.name} does not saturate: symmetric matter is unbound by {energy:.3g} MeV at its minimum, "
            f"{low:.3g} fm^-3; check the parameters and their units (MeV, fm)"
        )
    return float(low)


@cache
def unstable_density(force: Force) -> float | None:
    """The last density at which pressure still rises with density at every y and T, if it stops in range."""
    n = np.geomspace(saturation_density(force), limits.DENSITY.high, _SAMPLES)[:, None, None]
    y, T = (
        np.linspace(0, limits.ELECTRON_FRACTION.high, 15)[:, None],
        np.array([0, 30, 100, limits.TEMPERATURE.high]),
    )
    matter = nucleons(compile_terms(force, normal_phase), n, y, T)
    dp_dn = matter.dp_dn
    if force.has_transition:
        dense = nucleons(compile_terms(force, dense_phase), n, y, T)
        dp_dn = np.where(np.logical_or.accumulate(dense.free_energy < matter.free_energy), dense.dp_dn, dp_dn)
    unstable = np.flatnonzero((dp_dn <= 0).any(axis=(1, 2)))
    return float(n[max(unstable[0] - 1, 0), 0, 0]) if unstable.size else None
