"""Uniform matter of a relativistic force with hyperons and Deltas, whose strangeness is in equilibrium."""

import math
from typing import NamedTuple, Self

import numpy as np

from nucleos.compilation.elementary import log
from nucleos.compilation.kernels import entry_point, kernel
from nucleos.compilation.primitives import stack_array
from nucleos.constants import HBAR_C
from nucleos.forces.forms.relativistic import RelativisticForce, cold_couplings, couplings_of
from nucleos.forces.functional import Functional, MeanField, field_and_bulk
from nucleos.forces.relativistic.baryons import baryons_of
from nucleos.forces.relativistic.callbacks import functional
from nucleos.forces.relativistic.fields import first_guess
from nucleos.forces.relativistic.gas import fermi_momentum_squared
from nucleos.forces.relativistic.mesons import Couplings, meson_energy, strange_meson_energy
from nucleos.matter.bulk.gases import MU_B, MU_Q, Gas, Gases, equilibrate, shifts
from nucleos.matter.bulk.uniform import of_charges, of_nucleons
from nucleos.matter.component import THERMO_FIELDS, Nodes, Thermo
from nucleos.numerics.arrays import Array
from nucleos.numerics.formula import formula
from nucleos.numerics.jets import Expr, Jet, Variable

_R, _W, _F, _S, _Z = range(2, 7)  # the unknowns after the potentials
FEWEST_PROTONS = 1e-9  # stand for none, whose logarithm a free energy cannot take

_NEGLIGIBLE = 1e-16  # per baryon; fewer hyperons change no digit of the free energy
_DOUBT = 0.5  # of W, of which the nucleons' solution gives only a guess
_FIELDS = len(MeanField._fields)
_GAS = THERMO_FIELDS + _FIELDS  # the first row of the fractions


class Hyperonic(NamedTuple):
    gases: Gases
    force: Couplings
    nucleons: Functional
    room: tuple[float, ...] = (0.0,) * 10

    @classmethod
    def of(cls, force: RelativisticForce, cold: bool = False) -> Self:
        gases = [
            Gas(b.mass, b.spin_states, (1, b.charge, -b.isospin, -b.x_omega, -b.x_phi), (-b.x_sigma, -b.x_sigma_star))
            for b in baryons_of(force)
        ]
        couplings = cold_couplings(force) if cold else couplings_of(force)
        return cls(Gases.of(gases), couplings, functional(couplings, force.masses))

    def field_energy(self, x: Array, n: float, n_q: float) -> Jet:
        return _energy(self.force, x[_R], x[_W], x[_F], x[_S], x[_Z], n, n_q)

    def room_to_move(self, x: Array, step: Array) -> float:
        return 1.0


@formula
def _energy(
    force: Couplings, R: Variable, W: Variable, F: Variable, S: Variable, Z: Variable, n: Variable, n_q: Variable
) -> Expr:
    return meson_energy(force, R, W, S, n) + strange_meson_energy(force, F, Z, n)


class Uniform(NamedTuple):
    """Each is an array with a column for each node. Where there is no solution it holds NaN."""

    thermo: Array
    field: Array
    """The rows of the nucleons' `MeanField`."""
    fractions: Array
    """A row for each of `baryons_of`."""


@kernel
def _start_from_nucleons(model: Hyperonic, field: MeanField, nucleons: Jet, n: float, x: Array) -> None:
    """Their masses and Fermi energies, and no strange fields."""
    nu_n = nucleons.gradient[0] - field.potential_n + field.m_dirac_n
    nu_p = nucleons.gradient[1] + model.force.difference - field.potential_p + field.m_dirac_p
    x[_S], x[_R] = model.force.m_n - field.m_dirac_n, field.potential_p - field.potential_n
    x[_W], x[_F], x[_Z] = first_guess(model.force, n, 0.0, n).W, 0.0, 0.0
    x[MU_B], x[MU_Q] = nu_n + x[_W] - x[_R] / 2, nu_p - nu_n + x[_R]


@kernel
def _may_appear(gases: Gases, x: Array, n: float, T: float) -> bool:
    """By Boltzmann's law, which bounds their number."""
    excess = -math.inf
    for i in range(2, len(gases.constants)):
        nu, more = shifts(gases, i, x)
        excess = max(excess, abs(nu) - gases.constants[i, 0] - more + _DOUBT * abs(x[_W]))
    return excess / T + 1.5 * log(gases.constants[-1, 0] * T / HBAR_C**2) > log(_NEGLIGIBLE * n)


@kernel
def _write(thermo: Thermo, field: MeanField, column: Array) -> None:
    for row, value in enumerate(thermo):
        column[row] = value
    for row, value in enumerate(field):
        column[THERMO_FIELDS + row] = value


@kernel
def _solve_node(model: Hyperonic, n: float, yq: float, T: float, densities: Array, alone: Array, out: Array) -> None:
    """The last two are columns."""
    force, x = model.force, stack_array((0.0,) * 7)
    yp = yq if yq > 0 else FEWEST_PROTONS
    field, nucleons = field_and_bulk(model.nucleons, n * (1 - yp), n * yp, T)
    for column in (alone, out):
        _write(of_nucleons(nucleons, n, yp), field, column)
        column[_GAS], column[_GAS + 1] = 1 - yp, yp
    _start_from_nucleons(model, field, nucleons, n, x)
    if yq > 0 and not _may_appear(model.gases, x, n, T):
        return
    grand, others = equilibrate(model, n, n * yq, T, x, densities), 0.0
    for k in range(2, len(densities)):
        others += abs(densities[k, 0])
    if yq > 0 and others < _NEGLIGIBLE * n and not math.isnan(grand.value):
        return
    mu_n, mu_q = x[MU_B] - force.m_n, x[MU_Q] - (force.m_p - force.m_n + force.difference)
    x[_S] += 0 * grand.value  # NaN without a solution
    m_n, m_p, isoscalar = force.m_n - x[_S], force.m_p - x[_S], x[_W] - x[_S] + grand.gradient[0]
    landau_n = math.sqrt(m_n**2 + (fermi_momentum_squared(densities[0, 0]) if densities[0, 0] > 0 else 0.0))
    landau_p = math.sqrt(m_p**2 + (fermi_momentum_squared(densities[1, 0]) if densities[1, 0] > 0 else 0.0))
    field = MeanField(landau_n, landau_p, isoscalar - x[_R] / 2, isoscalar + x[_R] / 2, m_n, m_p)
    _write(of_charges(grand, mu_n, mu_q, n, yq), field, out)
    for k in range(len(densities)):
        out[_GAS + k] = densities[k, 0] / n


@entry_point
def _solve(model: Hyperonic, nodes: Nodes, densities: Array, alone: Array, out: Array) -> None:
    for i in range(len(nodes.n)):
        _solve_node(model, nodes.n[i], nodes.yp[i], nodes.T[i], densities, alone[i], out[i])


def uniform_matter(model: Hyperonic, nodes: Nodes) -> tuple[Uniform, Uniform]:
    """With nucleons alone, and with all baryons."""
    count = len(model.gases.constants)
    alone, out = np.zeros((2, len(nodes.n), _GAS + count))
    _solve(model, nodes, np.empty((count, 3)), alone, out)
    return Uniform(*np.split(alone.T, [THERMO_FIELDS, _GAS])), Uniform(*np.split(out.T, [THERMO_FIELDS, _GAS]))
