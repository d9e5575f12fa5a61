"""What we add to the paper's drop, so that the lowest free energy is continuous. Within the bounds it is zero.

Far from the nuclei that it was fitted to, the paper's drop has minima that are no nuclei: fragments of a few
nucleons whose surface tension is nearly zero, and "nuclei" in a liquid of their own density, which live on
translational entropy alone. They join the true branch smoothly and never cross uniform matter, so
discarding them would make F jump. Instead F is the paper's within the bounds below, and is continued
smoothly beyond them in such a way that the branch does cross uniform matter.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nucleos.forces.force import Surface
from nucleos.matter.drop.cell import Cell, critical_temperature
from nucleos.matter.drop.terms import (
    ColdNucleus,
    cold_tension,
    crowding,
    mass_number,
    moving_mass_number,
    surface_and_coulomb,
    translation,
    virial_radius,
)
from nucleos.matter.translation import agitation
from nucleos.numerics.compiler import kernel
from nucleos.numerics.formula import Expr, exp, intermediate, log
from nucleos.numerics.ramps import barrier, positive_part

if TYPE_CHECKING:
    from nucleos.matter.drop.paper import PaperDrop

# The bounds of the paper's drop.
LIGHTEST_NUCLEUS = 16.0  # a lighter one has no interior
LOWEST_CRITICAL_TEMPERATURE = 0.1  # of T_c0; the fit for T_c(y) falls through zero just beyond
FEWEST_PROTONS = 0.07  # y_i; most forces reach that T_c there, but some have drops even of pure neutrons
_SMALLEST_VOID = 0.05  # 1 - u; smaller bubbles are density fluctuations of the liquid
_DENSEST_GAS = 0.52  # of n_sat; about where neutron-rich matter stops separating into two phases
_FAINTEST_CONTRAST = 0.75  # the gas's density over the nuclei's

# The barriers beyond them, in MeV. They do not depend on T, so they cannot make the heat capacity negative.
_NUCLEUS_BARRIER = 2.0  # per bound nucleon: like the surface energy that a fragment escapes
_MIXTURE_BARRIER = 4.0  # per baryon: ample against the 0.05 MeV that a fluctuation can gain

# The curvature of the continuation below the lightest nucleus takes heat capacity away in proportion to the amount
# of nuclei. So it is gentle for pasta, and steep only for nuclei that fill little volume.
_SPARSE_CURVATURE, _SPARSE = 50.0, 0.025  # added to the surface's where u is below about the second number

# A large nucleus becomes the lightest only at a small g, and so abruptly. Below these g, of lone nuclei, that can make
# the heat capacity negative, as it does for published Skyrme forces with a soft symmetry energy.
_ABRUPT, _TYPICAL_Y, _TYPICAL_DENSITY = 0.283, 0.25, 0.13  # for nuclei of this y_i and n_i
# The same for the most neutron-rich, if they melt in matter so cold that it holds little heat. Below the first g a
# higher T_c is cure enough; above it they would then melt while they still fill most of the volume.
_ABRUPT_AT_THE_BOUND = 0.528, 0.585
_LOW_MELTING = 0.3  # of T_c0


class MeltingRule(NamedTuple):
    """How the nuclei of one force melt. The defaults leave the paper's drop as it is down to the lightest nucleus."""

    least_share: float = 0.0
    """The share of its cold A that a nucleus keeps, besides the lightest nucleus."""
    surface_curvature: float = 0.2
    """Of the continuation, over the surface and Coulomb energy."""
    translation_curvature: float = 5.0
    """The same over p T h / A. That of the paper's own term is 2.5."""
    lowest_t_c: float = 1e-100
    """In MeV. A T_c below twice this is raised, so that it tends to this in place of zero."""


def melting_for(surface: Surface) -> MeltingRule:
    """Gentler than the default for the forces whose tension stays high in neutron-rich matter."""

    def g_lightest(y: float) -> float:
        radius = virial_radius(cold_tension(surface.tension, y), _TYPICAL_DENSITY * y, 1.0)
        return (LIGHTEST_NUCLEUS / mass_number(_TYPICAL_DENSITY, radius)) ** (1 / surface.tension.p)

    y, t_c0 = np.linspace(FEWEST_PROTONS, 0.5, 431), surface.critical.t_c0
    t_c = critical_temperature(surface.critical, y)
    bound = np.argmax(t_c >= LOWEST_CRITICAL_TEMPERATURE * t_c0)
    g_bound = g_lightest(y[bound]) if t_c[bound] < _LOW_MELTING * t_c0 else 1.0
    if g_lightest(_TYPICAL_Y) < _ABRUPT or _ABRUPT_AT_THE_BOUND[0] < g_bound < _ABRUPT_AT_THE_BOUND[1]:
        return MeltingRule(
            least_share=0.3, surface_curvature=0.5, translation_curvature=2.5, lowest_t_c=_LOW_MELTING * t_c0
        )
    if g_bound <= _ABRUPT_AT_THE_BOUND[0]:
        return MeltingRule(lowest_t_c=_LOW_MELTING * t_c0)
    return MeltingRule()


def melting(model: "PaperDrop", cell: Cell, cold: ColdNucleus) -> tuple[Expr, Expr]:
    """ln h, and how far the nucleus has melted beyond the lightest, at which h is held."""
    p, t_c, lowest = model.tension.p, critical_temperature(model.critical, cell.y_i), model.melting.lowest_t_c
    g = intermediate(1 - (cell.T / (t_c + positive_part(2 * lowest - t_c) ** 2 / (4 * lowest))) ** 2)
    g_lightest = (LIGHTEST_NUCLEUS / cold.mass_number + model.melting.least_share) ** (1 / p)
    beyond = positive_part(1 - g / g_lightest)
    return intermediate(p * log(g + g_lightest * beyond)), beyond


def continuation(model: "PaperDrop", cell: Cell, cold: ColdNucleus, log_h: Expr, beyond: Expr) -> Expr:
    """Past the lightest nucleus, A stays and F follows a parabola in g. Per nucleon of a nucleus, over 1 - u.

    Equation :eq:`drop-parabola` starts with the slope of the paper's terms in ln h. In place of T it takes a measure
    of the motion that levels off in a lattice, so that it leaves no entropy at T = 0.
    """
    p, finite_size = model.tension.p, surface_and_coulomb(cell, cold, log_h)
    z = crowding(model, cell, moving_mass_number(model, cold, log_h))
    thermal = intermediate(cell.T * agitation(z, model.debye_onset) / cold.mass_number)
    moving = model.is_fixed * translation(model, cell, cold, log_h) - (1 - model.is_fixed) * 5 * thermal / 2
    curvature = (model.melting.surface_curvature + _SPARSE_CURVATURE * exp(-cell.u / _SPARSE)) * finite_size
    curvature += model.melting.translation_curvature * p * thermal
    parabola = beyond * (curvature * beyond / 2 - p * (2 * finite_size / 3 + moving))
    return parabola + _NUCLEUS_BARRIER * barrier(LIGHTEST_NUCLEUS / cold.mass_number)


@kernel
def bounds(model: "PaperDrop", n_i: Expr, y_i: Expr, u: Expr, n_o: Expr) -> tuple[Expr, Expr, Expr, Expr, Expr]:
    """Ratios that pass 1 where the nuclei are too asymmetric (the first two), the void too small, the gas too dense."""
    return (
        LOWEST_CRITICAL_TEMPERATURE * model.critical.t_c0 / critical_temperature(model.critical, y_i),
        FEWEST_PROTONS / y_i,
        _SMALLEST_VOID / (1 - u),
        n_o / (_DENSEST_GAS * model.n_sat),
        n_o / (_FAINTEST_CONTRAST * n_i),
    )


def barriers(model: "PaperDrop", cell: Cell) -> Expr:
    """Per baryon: equation :eq:`drop-barriers` of the manual."""
    melted, neutron_rich, *mixture = map(barrier, bounds(model, cell.n_i, cell.y_i, cell.u, cell.n_o))
    return _NUCLEUS_BARRIER * cell.x_heavy * (melted + neutron_rich) + _MIXTURE_BARRIER * sum(mixture)
