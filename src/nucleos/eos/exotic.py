"""A force's hyperons and quarks, put around its nucleons; and what is wrong with such a model, in words."""

import logging
import math
from dataclasses import dataclass

import numpy as np

from nucleos import limits
from nucleos.errors import InputError
from nucleos.forces.catalogue import provenance
from nucleos.forces.force import Force
from nucleos.forces.forms.relativistic import RelativisticForce
from nucleos.matter.bulk.antinucleons import WithAntinucleons
from nucleos.matter.bulk.quarks import QuarkMatter
from nucleos.matter.bulk.strangeness import WithHyperons
from nucleos.matter.component import Component, Nodes
from nucleos.matter.joins.coexistence import Transition
from nucleos.matter.joins.coexistence.survey import CHARGES
from nucleos.matter.joins.stability import Search, down_to_the_vapour
from nucleos.matter.recipe import Recipe

log = logging.getLogger("nucleos")

_SELF_BOUND_UP_TO = 2.5  # of n_sat
_TOO_EARLY = (
    (1e-9, np.array([0.46]), "are more stable than nuclei, so ordinary matter would not last"),
    (1e-9, CHARGES, "are more stable than free neutrons, so no neutron-rich matter would last"),
    (5e-3, CHARGES, "appear in cold matter below 0.005 fm^-3, just beyond the neutron drip"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Hybrid(Transition):
    force: Force

    def recipe(self) -> Recipe:
        """The force's settings hold the quarks."""
        own: Recipe = {"note": provenance(self.force)}
        if end := self.second.recipe().get("causal_end"):
            own["second_phase"] = {"causal_end": end}
        return self.first.recipe() | own


def with_hyperons(nucleonic: Component, force: Force) -> Component:
    assert isinstance(force, RelativisticForce)
    return WithHyperons(nucleonic, force)


def quark_matter(force: Force) -> QuarkMatter:
    assert force.quarks is not None
    if isinstance(force, RelativisticForce):  # its nucleons are moved to the physical masses, and so are the quarks
        return QuarkMatter(force.quarks, (force.m_n, force.m_p - force.m_n + force.masses.difference))
    return QuarkMatter(force.quarks)


def with_quarks(hadrons: Component, force: Force, causal: bool) -> Hybrid:
    """A mixture of two causal phases is causal, so each gets its own causal end."""
    assert force.quarks is not None
    hadrons, quarks = hadrons if force.is_relativistic else WithAntinucleons(hadrons, force.masses), quark_matter(force)
    end = None
    if causal:
        from nucleos.matter.joins.causal.continuation import Original
        from nucleos.matter.joins.causal.onset import find_causal_end

        end = find_causal_end(Original(quarks, quarks, quarks.stable_from, 0.0, gamma=1 / 3, thinnest=1.0), force.name)
    hybrid = Hybrid(hadrons, end or quarks, force.quarks.construction, force=force)
    _judge(hybrid, force.name)
    return hybrid


def widened(search: Search, baryons: Hybrid) -> Search:
    """Nuclei in negative quark matter need few electrons and hold together, so the mixture is a liquid of its own."""
    highest = _SELF_BOUND_UP_TO * search.highest
    if baryons.survey.onset.min() > search.highest:
        return search
    highest = min(highest, baryons.survey.end.density) if baryons.survey.end else highest
    return down_to_the_vapour(baryons, search._replace(highest=highest, soft_up_to=highest))


def refuse_early_quarks(hybrid: Transition, name: str) -> None:
    for n, y, fault in _TOO_EARLY:
        nodes = Nodes(np.full_like(y, n), np.full_like(y, limits.TEMPERATURE.low), y)
        if not hybrid.first_is_stable(nodes).all():
            raise InputError(f"the quarks of {name} {fault}; raise the bag constant, alpha_s or the string tension")


def _judge(hybrid: Hybrid, name: str) -> None:
    refuse_early_quarks(hybrid, name)
    found = hybrid.survey
    last = min(found.end.density if found.end else math.inf, found.densest, limits.DENSITY.high)
    if (found.onset >= last * (1 - 1e-9)).all():
        message = "%s: Cold matter has no quarks up to %.3g fm^-3, so the transition never comes; soften the quarks."
        log.warning(message, name, last)
    elif found.overruled < math.inf:
        message = "%s: Hadrons would return above %.2g fm^-3. The quarks are kept there, as in published tables."
        log.warning(message, name, found.overruled)
    elif found.comeback < math.inf:
        message = "%s: Hadrons return near %.2g fm^-3, before the transition is complete; soften the quarks."
        log.warning(message, name, found.comeback)
