"""The cold, uniform baryons of a force, assembled as its EOS is, but with no surface and no hot matter."""

from typing import NamedTuple

import numpy as np

from nucleos import limits
from nucleos.eos.exotic import quark_matter, refuse_early_quarks
from nucleos.forces.force import Force
from nucleos.forces.soundness import NEAR_SATURATION, refuse_collapse, saturation_density
from nucleos.matter.bulk.cold import cold_hadrons
from nucleos.matter.component import Component
from nucleos.matter.joins.causal.cold import NEUTRON_MATTER, cold_matter
from nucleos.matter.joins.causal.cold_onset import find_cold_end
from nucleos.matter.joins.causal.continuation import Original
from nucleos.matter.joins.coexistence import Transition

_NEAR = np.repeat(np.linspace(1, NEAR_SATURATION + 0.02, 8), 3), np.tile([NEUTRON_MATTER, 0.1, 0.7], 8)  # n / n_sat, y


class ColdModel(NamedTuple):
    baryons: Component
    densest: float
    """In fm^-3."""
    is_smooth: bool
    """Whether it has no mixed phase."""


def cold_model(force: Force, causal: bool) -> ColdModel:
    """It refuses what `EOS` would for a fault of the cold matter."""
    n_sat = saturation_density(force)
    baryons: Component = cold_hadrons(force)
    if not (cold_matter(baryons, n_sat * _NEAR[0], _NEAR[1]).thermo.dp_dn > 0).all():
        refuse_collapse(force)
    if causal:
        baryons = find_cold_end(baryons, n_sat, Original._field_defaults["thinnest"], force.name) or baryons
    if force.quarks:
        quarks = quark_matter(force)
        end = find_cold_end(quarks, quarks.stable_from, 1.0, force.name) if causal else None
        refuse_early_quarks(baryons := Transition(baryons, end or quarks, force.quarks.construction), force.name)
    unstable = baryons.domain.breakdowns()[0] if force.quarks or not causal else None
    return ColdModel(
        baryons, unstable.density if unstable else limits.DENSITY.high, not (force.quarks or force.has_transition)
    )
