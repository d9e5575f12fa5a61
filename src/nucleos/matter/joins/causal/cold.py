"""The cold part of a causal end: above its onset, matter keeps one sound speed (docs/theory/causal.md)."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.interpolate import CubicSpline

from nucleos import limits
from nucleos.compilation.kernels import entry_point, kernel
from nucleos.constants import NEUTRON_MASS
from nucleos.matter.component import THERMO_FIELDS, Component, Matter, Node, Nodes, Thermo, Wrapper, thermodynamics
from nucleos.matter.domain import Domain
from nucleos.matter.joins.causal.surfaces import LATTICE_Y
from nucleos.numerics.arrays import Array, at_points, store
from nucleos.numerics.formula import formula, primitive
from nucleos.numerics.jets import Expr, Jet, Variable

COLD = limits.TEMPERATURE.low  # stands for T = 0; the thermal energy there is under 1e-8 MeV
COLD_WIDTH = 0.03  # in ln n. Over so short a way the model's sound speed hardly moves.
NEUTRON_MATTER = 1e-9  # stands for y = 0, whose logarithm a free energy cannot take
_MATCHED_Y = np.linspace(0.0, LATTICE_Y[-1], 4 * len(LATTICE_Y) - 3)  # W then meets the model's P to about 1e-5
_LAST_Y = limits.ELECTRON_FRACTION.high
# From four coefficients of a cubic B-spline to the falling powers of the share of their cell.
_B_SPLINE = np.array([[-1, 3, -3, 1], [3, -6, 3, 0], [-3, 0, 3, 0], [1, 4, 1, 0]]) / 6


class ColdLine(NamedTuple):
    """Cold matter at its onset. Each is a number, or a `Jet` in the proton fraction."""

    log_onset: Expr
    cs2: Expr
    enthalpy: Expr  # per baryon, with the rest mass
    pressure: Expr


@kernel
def inner_density(n: Expr, log_onset: Expr, width: Expr) -> Expr:
    """Equal to n at the onset, with the same slope; it levels off at exp(width) times the onset."""
    return math.e ** (log_onset + width * (1 - (n / math.e**log_onset) ** (-1 / width)))


def constant_sound_energy(n: Expr, line: ColdLine) -> Expr:
    """W: the energy per baryon of matter that has the model's pressure at the onset, and one sound speed."""
    onset = math.e**line.log_onset
    part = line.enthalpy / (1 + line.cs2)
    return part * (n / onset) ** line.cs2 + (part * line.cs2 * onset - line.pressure) / n


@primitive()
def given(jet: Jet, y: Variable, T: Variable) -> Jet:
    return jet


@primitive()
def model_at(jet: Jet, volume: Variable, y: Variable, T: Variable) -> Jet:
    return jet


@formula
def cold_energy(
    model: Jet, log_onset: Jet, cs2: Jet, enthalpy: Jet, pressure: Jet, volume: Variable, y: Variable, T: Variable
) -> Expr:
    """The energy per baryon of cold matter above its onset."""
    line = ColdLine(*(given(jet, y, T) for jet in (log_onset, cs2, enthalpy, pressure)))
    inner = inner_density(1 / volume, line.log_onset, COLD_WIDTH)
    return (
        model_at(model, 1 / inner, y, T) + constant_sound_energy(1 / volume, line) - constant_sound_energy(inner, line)
    )


@kernel
def model_jet(values: Array, i: int, n: float) -> Jet:
    """The inverse of `thermodynamics`, for one column."""
    x = values[:, i]
    t = Thermo(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10], x[11])
    return Jet(
        t.free_energy,
        (-t.pressure, t.mu_p - t.mu_n, -t.entropy),
        (
            (t.dp_dn * n**2, -t.dp_dye, -t.dp_dt),
            (-t.dp_dye, t.dmu_dye, -t.ds_dye),
            (-t.dp_dt, -t.ds_dye, -t.ds_dt),
        ),
    )


class _Cubics(NamedTuple):
    """Each is (function, cell, falling power of the share of the cell). The cells are even in y."""

    lattice: Array  # the first two of `ColdLine`
    matched: Array  # and the others


@kernel
def _jet_at(cubics: Array, k: int, y: float) -> Jet:
    """The outer cells go on beyond the lattice."""
    rate = cubics.shape[1] / _LAST_Y
    i = min(max(int(y * rate), 0), cubics.shape[1] - 1)
    x, a, b, c, d = y * rate - i, cubics[k, i, 0], cubics[k, i, 1], cubics[k, i, 2], cubics[k, i, 3]
    slope, bend = ((3 * a * x + 2 * b) * x + c) * rate, (6 * a * x + 2 * b) * rate * rate
    return Jet(((a * x + b) * x + c) * x + d, (slope, 0.0), ((bend, 0.0), (0.0, 0.0)))


@kernel
def _line_at(cubics: _Cubics, y: float) -> tuple[Jet, Jet, Jet, Jet]:
    lattice, matched = cubics
    return _jet_at(lattice, 0, y), _jet_at(lattice, 1, y), _jet_at(matched, 0, y), _jet_at(matched, 1, y)


@entry_point
def _lines(cubics: _Cubics, y: Array, out: Array) -> None:
    for i in range(len(y)):
        a, b, c, d = _line_at(cubics, y[i])
        store((a.value, b.value, c.value, d.value), out, i)


@entry_point
def _inner_densities(cubics: _Cubics, n: Array, y: Array, out: Array) -> None:
    for i in range(len(n)):
        log_onset = _jet_at(cubics.lattice, 0, y[i]).value
        out[i] = inner_density(n[i], log_onset, COLD_WIDTH) if n[i] > math.exp(log_onset) else n[i]


@entry_point
def _continue(cubics: _Cubics, n: Array, y: Array, inner: Array, values: Array) -> None:
    for i in range(len(n)):
        if n[i] != inner[i]:
            a, b, c, d = _line_at(cubics, y[i])
            energy = cold_energy(model_jet(values, i, inner[i]), a, b, c, d, 1 / n[i], y[i], 0.0)
            store(thermodynamics(energy, Node(1 / n[i], y[i], 0.0)), values, i)


def cold_matter(uniform: Component, n: Array, y: Array) -> Matter:
    """The model at T = 0."""
    matter = uniform(Nodes(n, np.full_like(n, COLD), y))
    thermo = (matter := matter._replace(values=np.ascontiguousarray(matter.values))).thermo
    for derivative_in_t in (thermo.entropy, thermo.dp_dt, thermo.ds_dt, thermo.ds_dye):
        derivative_in_t[:] = 0.0
    return matter


@cache
def _splines() -> tuple[Array, Array]:
    """Each takes the values at its knots to its cubics: a B-spline, as `LatticeSpline` is, and an interpolant."""
    padded = np.pad(np.eye(len(LATTICE_Y)), ((1, 1), (0, 0)), "reflect", reflect_type="odd")
    lattice = np.array([_B_SPLINE @ padded[i : i + 4] for i in range(len(LATTICE_Y) - 1)])
    return lattice, CubicSpline(np.arange(len(_MATCHED_Y)), np.eye(len(_MATCHED_Y))).c.transpose(1, 0, 2).copy()


@dataclass(frozen=True, eq=False)
class ColdEnd(Wrapper):
    """It takes no notice of T. Above the onset, the composition is that at the inner density."""

    uniform: Component
    cubics: _Cubics

    @classmethod
    def of(cls, uniform: Component, log_onset: Array, cs2: Array) -> Self:
        """From the coefficients of those two on `LATTICE_Y`."""
        smoothing, interpolating = _splines()
        lattice = np.array([smoothing @ log_onset, smoothing @ cs2])
        n = np.exp(cls(uniform, _Cubics(lattice, lattice)).line(_MATCHED_Y).log_onset)
        at = cold_matter(uniform, n, _MATCHED_Y.clip(min=NEUTRON_MATTER)).thermo
        matched = interpolating @ (NEUTRON_MASS + at.free_energy + at.pressure / n), interpolating @ at.pressure
        return cls(uniform, _Cubics(lattice, np.array(matched)))

    @property
    def parts(self) -> tuple[Component, ...]:
        return (self.uniform,)

    @property
    def domain(self) -> Domain:
        return self.uniform.domain.at_any_density()

    def line(self, y: Array) -> ColdLine:
        return ColdLine(*at_points(_lines, len(ColdLine._fields), self.cubics, y))

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        _inner_densities(self.cubics, nodes.n, nodes.yp, inner := np.empty_like(nodes.n))
        matter = cold_matter(self.uniform, inner, nodes.yp)
        _continue(self.cubics, nodes.n, nodes.yp, inner, matter.values[:THERMO_FIELDS])
        return matter
