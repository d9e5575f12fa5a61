"""One rotating star, from the name of its matter to its file."""

import os
from functools import lru_cache
from numbers import Integral

import numpy as np
from scipy.optimize import brentq

from nucleos.errors import InputError
from nucleos.fileio.paths import PathLike, real_path
from nucleos.fileio.whole import check_writable
from nucleos.jobs.stars import Matter, barotrope
from nucleos.limits import Range
from nucleos.stars.curve import Curve
from nucleos.stars.rotating.choice import star_of_mass
from nucleos.stars.rotating.laws import Law, Uniform, law_named
from nucleos.stars.rotating.spins import STATIC, one_number, spin_of
from nucleos.stars.rotating.star import RotatingStar
from nucleos.stars.rotating.structure import RotatingStructure
from nucleos.stars.star import Star, Structure
from nucleos.stars.transitions import COLUMNS
from nucleos.tables.barotrope import Barotrope

_MOST_REFINEMENT = 8
_LOWEST_CENTRE = 1e-3  # fm^-3; thinner centres are those of white dwarfs
_JUMP, _HAIR = 1e-4, 1e-9  # so much more dense, within so much of ln P; half as near to an edge is at it
_CHOICES = {
    "mass": Range("mass", 1e-3, 100.0, "solar masses"),
    "baryon_mass": Range("baryon_mass", 1e-3, 100.0, "solar masses"),
    "density": Range("central_density", _LOWEST_CENTRE, 100.0, "fm^-3"),
    "energy_density": Range("central_energy_density", 1.0, 1e6, "MeV/fm^3"),
}


def rotating_star(
    source: Matter,
    *,
    mass: float | None = None,
    baryon_mass: float | None = None,
    central_density: float | None = None,
    central_energy_density: float | None = None,
    spin: float | str | None = None,
    angular_momentum: float | None = None,
    axis_ratio: float | None = None,
    law: Law | str = "uniform",
    T: float | None = None,
    entropy: float | None = None,
    lepton_fraction: float | None = None,
    muons: bool = False,
    refinement: int = 1,
    output: PathLike | None = None,
    overwrite: bool = False,
) -> RotatingStar:
    """One rotating star in general relativity. Give one of the first four keywords, and one of the next three.

    Parameters
    ----------
    source
        A preset's name, a force or its file, an `EOS`, a `Barotrope`, or a table or its path. For many stars, a
        `Barotrope` is fastest.
    mass, baryon_mass
        In solar masses. Of twins, the less dense is taken.
    central_density, central_energy_density
        In fm^-3, and in MeV/fm^3 with the rest mass. Such a star need not be stable.
    spin : float or "kepler"
        The equator's frequency in Hz; or the fastest at which it sheds no mass.
    angular_momentum
        In G M_sun^2 / c.
    axis_ratio
        The coordinate radius of the pole over that of the equator.
    law : str, JConstant or Uryu
        "uniform", or a law of differential rotation, which may be a text such as "j-constant:1" or "uryu:2,0.5".
    T, entropy, lepton_fraction, muons
        As for `barotrope`.
    refinement
        So many times the usual cells in radius and in angle, up to 8.
    output : str or path, optional
        An HDF5 file for the star's fields.
    overwrite
        Replace `output`.

    Returns
    -------
    RotatingStar

    Raises
    ------
    InputError
        If no such star exists. The message says why, and gives the nearest limit.
    ConvergenceError
        If it does not converge. The message gives the nearest that does.
    """
    sizes = zip(_CHOICES, (mass, baryon_mass, central_density, central_energy_density), strict=True)
    if len(given := {kind: value for kind, value in sizes if value is not None}) != 1:
        raise InputError("give exactly one of mass, baryon_mass, central_density and central_energy_density")
    ((kind, value),), rotation, law = given.items(), spin_of(spin, angular_momentum, axis_ratio), law_named(law)
    value = one_number(_CHOICES[kind], value)
    if not (isinstance(refinement, Integral) and 1 <= refinement <= _MOST_REFINEMENT):
        raise InputError(
            f"refinement = {refinement!r:.40} is out of range; give a whole number from 1 to {_MOST_REFINEMENT}"
        )
    if output is not None:
        target = check_writable(output, overwrite)
        if isinstance(source, str | os.PathLike) and real_path(source) == target:
            raise InputError(f"{output} is the source of this star; choose another name for the output")
    if isinstance(source, Barotrope) and not muons and all(x is None for x in (T, entropy, lepton_fraction)):
        static = _prepared(source, np.array([getattr(source, name) for name in COLUMNS]).tobytes())
    else:
        static = Structure(barotrope(source, T=T, entropy=entropy, lepton_fraction=lepton_fraction, muons=muons))
    structure = RotatingStructure(static, rotation or STATIC, law, int(refinement))
    if kind.endswith("mass"):
        star = star_of_mass(structure, kind, value)
    else:
        star = structure.star(_centre(structure.curve, kind, value))
    if output is not None:
        write_star(output, star, overwrite)
    return star


def write_star(path: PathLike, star: Star, overwrite: bool) -> None:
    """A static star is solved again, on the grid of the rotating ones."""
    from nucleos.formats.rotating_star import write_fields

    if not isinstance(star, RotatingStar):
        star = RotatingStructure(star._structure.static, STATIC, Uniform()).star(star._centre)
    write_fields(path, star, overwrite)


@lru_cache(maxsize=4)
def _prepared(matter: Barotrope, content: bytes) -> Structure:
    """That takes as long as a star does. The content is part of the key, since a user may change the arrays."""
    return Structure(barotrope(matter))


def _centre(curve: Curve, kind: str, value: float) -> float:
    """ln P where the density or the energy density has that value."""
    allowed, ends = _CHOICES[kind], curve.log_pressure[[0, -1]]
    low, high = getattr(curve.at(ends), kind)
    value = one_number(allowed._replace(low=max(allowed.low, 1.01 * low), high=high), value)
    centre = float(brentq(lambda x: getattr(curve.at(x), kind) - value, *ends, xtol=1e-13))
    below, above = getattr(curve.at(centre + np.array([-_HAIR, _HAIR])), kind)
    if above > (1 + _JUMP) * below:
        if value > (1 - _JUMP / 2) * above:
            return centre + _HAIR
        if value < (1 + _JUMP / 2) * below:
            return centre - _HAIR
        raise InputError(
            f"{allowed.name} = {value:g} lies within a jump, from {below:.5g} to {above:.5g} {allowed.unit}, and no "
            "matter has it; choose one on either side"
        )
    return centre
