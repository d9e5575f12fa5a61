"""The two descriptions of a force's baryons, NSE and the single nucleus: the paper's, or the refined ones."""

from dataclasses import replace
from typing import NamedTuple

from nucleos.forces.force import Force, Masses, with_surface
from nucleos.forces.soundness import saturation_density
from nucleos.matter.nse.nuclides import Nuclides
from nucleos.matter.nse.shared import papers_nse
from nucleos.matter.nse.statistical import StatisticalEquilibrium
from nucleos.matter.single_nucleus import SingleNucleus, papers_single_nucleus
from nucleos.surface.fit import surface_parameters

_RECORDED_DIGITS = 4  # of the calibration, whose last ones depend on the processor


class Parts(NamedTuple):
    force: Force
    """As it is used."""
    single_nucleus: SingleNucleus
    nse: StatisticalEquilibrium | None
    calibration: dict[str, float]
    """Of the refined drop."""


def papers_parts(force: Force, profile: str | None, nuclides: Nuclides | None, debye: bool) -> Parts:
    """Without `nuclides` there is no NSE."""
    surface = surface_parameters(force, profile)
    nse = None if nuclides is None else papers_nse(nuclides, debye)
    return Parts(with_surface(force, *surface), papers_single_nucleus(force, surface, debye), nse, {})


def refined_parts(force: Force, profile: str | None, nuclides: Nuclides | None, debye: bool) -> Parts:
    """The gas must agree with measured nuclei, so a force's own masses give way to the physical ones.

    There is no published model to reproduce, so cold nuclei always form a Debye lattice, whatever `debye` says.
    """
    from nucleos.matter.nse.refined import refined_nse
    from nucleos.matter.refined_nucleus import refined_single_nucleus
    from nucleos.surface.refined import refined_surface

    if not force.is_relativistic:
        force = replace(force, masses=Masses(), fixed_mass_number=None, abrupt_melting=False)
    surface = refined_surface(force, profile or "free")
    drop = refined_single_nucleus(force, surface.functional, surface.critical, surface.calibration.nuclear)
    nse = None if nuclides is None else refined_nse(nuclides, surface.functional, saturation_density(force))
    return Parts(force, drop, nse, {key: round(value, _RECORDED_DIGITS) for key, value in surface.values().items()})
