"""The free energy above the onset of a causal end (docs/theory/causal.md).

The model's free energy is split into that of cold matter and the thermal rest, and each goes on in its own way:

    F(n, y, T) = Emodel_at(n_1, y) + W(n, y) - W(n_1, y)  +  alpha F_thermal(n_2, y, T / alpha)

W is the energy of matter with a constant sound speed, and alpha = (n / n_2)^gamma compresses a Fermi gas. The inner
densities n_1 and n_2 leave n at their onsets with its slope, and level off. So P, s and the chemical potentials are
continuous, the model is asked only where it is sound, and its second derivatives are all that is needed of it.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nucleos.compilation.kernels import entry_point, kernel
from nucleos.forces.baryons import of_nucleons
from nucleos.matter.component import (
    THERMO_FIELDS,
    Component,
    Construction,
    Matter,
    Node,
    Nodes,
    Wrapper,
    thermodynamics,
)
from nucleos.matter.domain import Domain
from nucleos.matter.joins.causal.cold import COLD, ColdEnd, cold_matter, given, inner_density, model_at, model_jet
from nucleos.matter.joins.causal.surfaces import LATTICE_Y, LatticeSpline
from nucleos.matter.recipe import CausalRecipe, Recipe
from nucleos.numerics.arrays import Array, store
from nucleos.numerics.formula import formula
from nucleos.numerics.jets import Expr, Jet, Variable


class Original(NamedTuple):
    """The model that is continued."""

    baryons: Component
    """It may raise a `NucleosError` beyond some density."""
    uniform: Component
    """The same without nuclei and clusters, which is the cold matter that the thermal part counts from."""
    n_sat: float
    mass_difference: float
    """m_n - m_p in MeV, by which the protons' chemical potential is counted lower."""
    gamma: float = 2 / 3
    """A Fermi energy grows as n to this power: 2/3, or 1/3 for relativistic nucleons."""
    thinnest: float = 0.25
    """Of n_sat, for hot matter. A growing effective mass makes hot neutron matter unstable even below saturation."""

    @property
    def hottest(self) -> float:
        return self.baryons.domain.hottest


@formula
def thermal_free_energy(
    model: Jet, log_onset: Jet, width: Jet, gamma: float, volume: Variable, y: Variable, T: Variable
) -> Expr:
    """F(T) - F(0) above its onset: the model's at the inner density, compressed as a Fermi gas."""
    inner = inner_density(1 / volume, given(log_onset, y, T), given(width, y, T))
    alpha = (volume * inner) ** -gamma
    return alpha * model_at(model, 1 / inner, y, T / alpha)


@kernel
def _given_jet(rows: Array, k: int, i: int) -> Jet:
    """From the rows of `LatticeSpline.derivatives`."""
    x = rows[k, :, i]
    return Jet(x[0], (x[1], x[2]), ((x[3], x[4]), (x[4], x[5])))


@entry_point
def _continue_thermal(n: Array, T: Array, y: Array, inner: Array, onset: Array, gamma: float, values: Array) -> None:
    for i in range(len(n)):
        model, log_onset, width = model_jet(values, i, inner[i]), _given_jet(onset, 0, i), _given_jet(onset, 1, i)
        jet = thermal_free_energy(model, log_onset, width, gamma, 1 / n[i], y[i], T[i])
        store(thermodynamics(jet, Node(1 / n[i], y[i], T[i])), values, i)


@dataclass(frozen=True, eq=False)
class CausalEnd(Wrapper):
    """The model up to the onset, and its continuation above."""

    original: Original
    cold: ColdEnd
    log_onset: LatticeSpline
    """Of the thermal part. It never lies above the cold one."""
    width: LatticeSpline

    @property
    def parts(self) -> tuple[Component, ...]:
        return (self.original.baryons,)

    @cached_property
    def domain(self) -> Domain:
        return self.original.baryons.domain.at_any_density()

    def onset(self, y: Array, T: Array) -> Array:
        """The density in fm^-3 up to which matter of this proton fraction and temperature is the model's."""
        return np.exp(self.log_onset(y, T))

    def cold_onset(self, y: Array) -> Array:
        """The same for the energy and pressure at T = 0. It is higher only near a diverging effective mass."""
        return np.exp(self.cold.line(y).log_onset)

    def recipe(self) -> Recipe:
        return {**self.original.baryons.recipe(), "causal_end": self.outline()}

    def outline(self) -> CausalRecipe:
        """Nothing changes below `onset`; the lists give the onset at each `ye`."""
        y, hot = LATTICE_Y[:, None], np.full(1, self.original.hottest)
        _, cs2, enthalpy, pressure = self.cold.line(LATTICE_Y)
        cold_onset = self.cold_onset(LATTICE_Y)
        return {
            "onset": math.exp(self.log_onset.least),
            "cs2": float(cs2.max()),
            "stiffness": float((pressure / (cold_onset * enthalpy - pressure)).min()),
            "levelling": float(1 / self.width(y, hot).max()),
            "ye": LATTICE_Y.round(6).tolist(),
            "cold_onset": cold_onset.round(4).tolist(),
            "hot_onset": self.onset(LATTICE_Y, hot).round(4).tolist(),
        }

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        n, T, y = nodes
        above = np.flatnonzero(n > math.exp(self.log_onset.least))
        above = above[n[above] > self.onset(y[above], T[above])]
        if not above.size:
            return self.original.baryons(nodes, in_rows)
        onset = np.array([spline.derivatives(y[above], T[above]) for spline in (self.log_onset, self.width)])
        inner = inner_density(n[above], *onset[:, 0])
        alpha = (n[above] / inner) ** self.original.gamma
        inner_n, inner_t = n.copy(), T.copy()
        inner_n[above], inner_t[above] = inner, T[above] / alpha
        matter = self.original.baryons(Nodes(inner_n, inner_t, y), in_rows)

        model = matter.select(above)
        values = np.ascontiguousarray(
            model.values[:THERMO_FIELDS] - cold_matter(self.original.uniform, inner, y[above]).values[:THERMO_FIELDS]
        )
        _continue_thermal(n[above], T[above], y[above], inner, onset, self.original.gamma, values)
        continued = model._replace(values=np.r_[values + self._cold(n[above], y[above]), model.values[THERMO_FIELDS:]])
        self._carry_mean_fields(model, continued, n[above] / inner)
        continued.flag(Construction.CAUSAL)
        matter.values[:, above] = continued.values
        return matter

    def _cold(self, n: Array, y: Array) -> Array:
        """The rows of `Thermo` for cold matter, on either side of its own onset."""
        points, each = np.unique(n + 1j * y, return_inverse=True)  # a table repeats them at every T
        nodes = Nodes(points.real.copy(), np.full(len(points), COLD), points.imag.copy())
        return self.cold(nodes).values[:THERMO_FIELDS, each]

    def _carry_mean_fields(self, model: Matter, continued: Matter, compression: Array) -> None:
        """The nucleons are the inner state's Fermi gases, compressed; the potentials are the rest of mu."""
        gamma, difference = self.original.gamma, self.original.mass_difference
        old, new, alpha = model.composition, continued.composition, compression**gamma
        if old.quark_volume.all():
            return
        fermi_n = model.thermo.mu_n - old.potential_n
        fermi_p = model.thermo.mu_p + difference - old.potential_p
        new.potential_n[:] = continued.thermo.mu_n - alpha * fermi_n
        new.potential_p[:] = continued.thermo.mu_p + difference - alpha * fermi_p
        for name in of_nucleons("m_eff", "m_dirac"):
            getattr(new, name)[:] *= compression ** (2 / 3 - gamma)
