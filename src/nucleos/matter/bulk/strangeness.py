"""Hyperons and Deltas in matter of any density, with or without nuclei."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from nucleos import limits
from nucleos.errors import InputError
from nucleos.forces.forms.relativistic import RelativisticForce
from nucleos.forces.functional import MeanField
from nucleos.forces.relativistic.baryons import baryons_of
from nucleos.forces.relativistic.vacuum import Pairs, last_sound_temperature
from nucleos.forces.soundness import FORCES_KEPT, Breakdown, saturation_density
from nucleos.matter.bulk.hyperons import FEWEST_PROTONS, Hyperonic, uniform_matter
from nucleos.matter.component import ROW, THERMO_FIELDS, Component, Matter, Nodes, Wrapper, require_finite
from nucleos.matter.domain import Domain
from nucleos.matter.species import PARTICLES, Species
from nucleos.numerics.arrays import Array

_MEAN_FIELD = [getattr(ROW, name) for name in MeanField._fields]
_SCANNED_Y = np.array([0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, limits.ELECTRON_FRACTION.high])
_SCANNED_T = np.array([0.0, 0.3, 0.6, 1.0])  # of the hottest
_STEP, _FINER = 1.05, 8  # the ratio of densities in a scan, and the parts into which its last step is cut
_LIGHT = 0.05  # of the nucleon's mass; with less than this one step earlier, a solution ends as the mass runs out
_FAR, _KEPT, _SAMPLES = 8.0, 0.8, 120  # hot matter must be sound up to so many n_sat, or this share of where cold ends
_STEEPER = 2.5  # hot matter whose Dirac mass falls with n so many times as fast as it ever does in cold is near a jump
_CRUST = 0.7  # of n_sat


def _uniform(model: Hyperonic, n: Array, y: Array, T: Array | float) -> tuple[Array, Array, Array]:
    """dP/dn, the neutron's Dirac mass, and the number of further baryons. The arguments broadcast."""
    points = np.broadcast_arrays(n, np.maximum(T, limits.TEMPERATURE.low), np.maximum(y, FEWEST_PROTONS))
    _, (thermo, field, fractions) = uniform_matter(model, Nodes(*(x.flatten() for x in points)))
    dp_dn, mass, others = thermo[ROW.dp_dn], field[MeanField._fields.index("m_dirac_n")], fractions[2:].sum(axis=0)
    return dp_dn.reshape(shape := points[0].shape), mass.reshape(shape), others.reshape(shape)


@lru_cache(FORCES_KEPT)
def _hottest(force: RelativisticForce) -> float:
    """With Deltas, the Dirac mass collapses at first order in dense matter long before it does in the vacuum."""
    model, others = Hyperonic.of(force), [Pairs(b.mass, b.spin_states, b.x_sigma) for b in baryons_of(force)[2:]]
    n_sat, (cold_end, _) = saturation_density(force), _breakdowns(force, 0.0)
    dense = np.linspace(n_sat / 2, min(_FAR * n_sat, _KEPT * cold_end.density if cold_end else np.inf), _SAMPLES)[
        :, None
    ]

    def steepest_fall(T: float) -> float:
        mass = _uniform(model, dense, _SCANNED_Y[::3], T)[1]
        return -np.diff(mass, axis=0).min()

    def is_unstable(n: Array, y: Array, T: float) -> bool:
        return not (_uniform(model, n, y, T)[0] > 0).all() or not steepest_fall(T) < steepest

    steepest = _STEEPER * steepest_fall(0.0)
    return last_sound_temperature(model.force, others, is_unstable, force.hottest)


@lru_cache(FORCES_KEPT)
def _breakdowns(force: RelativisticForce, hottest: float) -> tuple[Breakdown | None, Breakdown | None]:
    """As `nucleos.forces.soundness.breakdowns` gives them for nucleons."""
    model, T = Hyperonic.of(force), np.unique(hottest * _SCANNED_T)
    found: list[Breakdown] = []

    def first_failure(n: Array, kept: Array | float) -> tuple[int, Breakdown] | None:
        dp_dn, mass, _ = _uniform(model, n[:, None, None], _SCANNED_Y[:, None], T)
        if not (failed := ~(dp_dn > kept)).any():
            return None
        i, j, k = np.argwhere(failed)[0]
        cause = "turns mechanically unstable"
        if np.isnan(dp_dn[i, j, k]):
            is_light = mass[max(i - 1, 0), j, k] < _LIGHT * force.m_n
            cause = "has no Dirac mass left" if is_light else "has no solution for its meson fields"
        return i, Breakdown(float(n[max(i - 1, 0)]), float(_SCANNED_Y[j]), cause + f" at T = {T[k]:.3g} MeV" * bool(k))

    n = saturation_density(force)
    for kept in (0.0, -np.inf):
        while n < limits.DENSITY.high:
            part = np.minimum(n * _STEP ** np.arange(_FINER + 1), limits.DENSITY.high)
            if failure := first_failure(part, kept):
                finer = first_failure(np.geomspace(failure[1].density, part[failure[0]], _FINER), kept)
                found.append((finer or failure)[1])
                break
            n = part[-1]
    return (*found, None, None)[0], (*found, None, None)[1]


def check_crust(model: Hyperonic, force: RelativisticForce) -> None:
    n = _CRUST * saturation_density(force)
    if not (_uniform(model, np.array(n), _SCANNED_Y, 0.0)[2] == 0).all():
        raise InputError(
            f"{force.name} has hyperons or Deltas in cold matter at only {n:.3g} fm^-3, among the nuclei; "
            "make their potential less deep, or their x_sigma smaller"
        )


def may_be_negative(force: RelativisticForce) -> bool:
    return any(one.charge < 0 for one in baryons_of(force))


@dataclass(frozen=True, eq=False)
class WithHyperons(Wrapper):
    """Adds what they change in uniform matter to the matter of nucleons and nuclei (equation :eq:`hyperon-gain`).

    That is exact where there are no nuclei. Where there are, it is so cool or thin that hyperons are a trace.
    """

    nucleonic: Component
    force: RelativisticForce

    def __post_init__(self) -> None:
        check_crust(self._model, self.force)

    @property
    def parts(self) -> tuple[Component, ...]:
        return (self.nucleonic,)

    @cached_property
    def _model(self) -> Hyperonic:
        return Hyperonic.of(self.force)

    @cached_property
    def _own(self) -> tuple[Species, ...]:
        known = {one.field: one for one in PARTICLES}
        return tuple(known[one.field] for one in baryons_of(self.force)[2:])

    @cached_property
    def species(self) -> tuple[Species, ...]:
        return *self.nucleonic.species, *self._own

    @cached_property
    def domain(self) -> Domain:
        own = replace(
            self.nucleonic.domain,
            force=None,
            may_be_negative=may_be_negative(self.force),
            ends=(lambda T: _breakdowns(self.force, min(T, _hottest(self.force))),),
        )
        return replace(own, hottest=_hottest(self.force), why_no_hotter="thermal baryon pairs collapse its Dirac mass")

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        self.domain.refuse_hotter(nodes.T, self.force.name)
        alone, mixed = uniform_matter(self._model, nodes)
        if np.isnan(mixed.thermo[ROW.free_energy]).any():
            self._refuse_denser(nodes.select(np.isnan(mixed.thermo[ROW.free_energy])))
            require_finite(mixed.thermo, nodes, "the hyperons")
        of_nucleons = nodes._replace(yp=np.where(nodes.yp > 0, nodes.yp, FEWEST_PROTONS))
        values = (matter := self.nucleonic(of_nucleons, in_rows).listing(self.particles)).values
        if (which := np.flatnonzero(mixed.fractions[2:].any(axis=0))).size:
            for rows, before, after in (
                (range(THERMO_FIELDS), alone.thermo, mixed.thermo),
                (_MEAN_FIELD, alone.field, mixed.field),
                ((ROW.x_n, ROW.x_p, *range(-len(self._own), 0)), alone.fractions, mixed.fractions),
            ):
                for row, old, new in zip(rows, before, after, strict=True):
                    values[row, which] = values[row, which] - old[which] + new[which]
        return matter

    def _refuse_denser(self, unsolved: Nodes) -> None:
        _, end = _breakdowns(self.force, self.domain.hottest)
        if end and unsolved.n.min() > end.density:
            _, own = _breakdowns(self.force, float(unsolved.T[0]))
            end = own or end
            raise InputError(
                f"{self.force.name} {end.cause} above {end.density:.3g} fm^-3 at y = {end.y:g}, and "
                f"n = {unsolved.n[0]:.6g} was asked for; stay below that, or add --causal"
            )
