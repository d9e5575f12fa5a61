"""Baryons in the single-nucleus approximation: of uniform matter, the drop and the dense phase, the lowest."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nucleos.forces.bulk import MeanField
from nucleos.forces.compiled import Functional, compile_terms, dense_phase, normal_phase
from nucleos.forces.force import CriticalCurve, Force, Surface, Tension
from nucleos.forces.soundness import saturation_density
from nucleos.matter.component import (
    COMPOSITION_FIELDS,
    THERMO_FIELDS,
    Composition,
    Matter,
    Node,
    Nodes,
    Phase,
    require_finite,
    thermodynamics,
)
from nucleos.matter.descent import DISSOLVED, LEAST_HEAVY_VOLUME, MINIMUM, STALLED, Configuration, Descent
from nucleos.matter.drop import DropModel, mass_number, nucleus_size
from nucleos.matter.gas import Species, gas_mean_field, representable
from nucleos.matter.nuclei import can_have_nuclei, dominates, is_decisive, is_dilute, search, settle
from nucleos.matter.transition import Coexistence, find_coexistence, mixed_phase
from nucleos.matter.translation import DEBYE_ONSET
from nucleos.matter.uniform import Uniform, solve_uniform
from nucleos.numerics.arrays import Array, store
from nucleos.numerics.compiler import entry_point, kernel, thin_kernel
from nucleos.numerics.extrapolation import extrapolate, remember
from nucleos.numerics.formula import Jet
from nucleos.numerics.intrinsics import stack_array

# The filled fractions at which rods, slabs, tubes and bubbles begin (Lim & Holt 2017).
PASTA_ONSETS = (0.20, 0.36, 0.64, 0.80)
_NEAR = 0.5  # in ln n: a farther node is no guide to the next
_UNBOUND = -2e4  # MeV: an alpha particle with this binding energy never forms
_RELEASED: Any = np.False_  # for a literal False, Numba would compile the descent a second time
_ZEROS = (0.0, 0.0, 0.0)
_HISTORY = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class _Model(NamedTuple):
    drop: DropModel
    dense: Functional
    has_transition: bool


class _Nucleus(NamedTuple):
    x_heavy: float
    a_heavy: float
    z_heavy: float
    radius: float
    filled_fraction: float
    constructions: float


class SingleNucleus:
    """The baryons of one force. With no surface they form no nuclei, and no alpha particles either."""

    def __init__(self, force: Force, surface: Surface | None, debye: bool = False) -> None:
        if surface is None:
            surface = Surface(Tension(1, 1, 1, 1), CriticalCurve(0, 0, 0, 0, 0))
            force = replace(force, masses=force.masses._replace(alpha_binding=_UNBOUND))
        normal = compile_terms(force, normal_phase)
        dense = compile_terms(force, dense_phase) if force.has_transition else normal
        surface = Surface(Tension(*map(float, surface.tension)), CriticalCurve(*map(float, surface.critical)))
        fixed = force.fixed_mass_number
        drop = DropModel(
            normal,
            surface,
            saturation_density(force),
            float(fixed or 0),
            float(fixed is not None),
            DEBYE_ONSET if debye else math.inf,
        )
        self.model = _Model(drop, dense, force.has_transition)

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        matter = Matter.empty(len(nodes.n))
        _solve(self.model, *nodes, in_rows, *np.split(matter.values, [THERMO_FIELDS]))
        require_finite(matter.values, nodes, "the baryons")
        return matter


@kernel
def _composition(log_x: Species, field: MeanField, nucleus: _Nucleus, phase: int, ye: float) -> Composition:
    x_n, x_p, x_alpha = math.exp(log_x.n), math.exp(log_x.p), math.exp(log_x.alpha)
    x_heavy, a_heavy, z_heavy, r, u, constructions = nucleus
    return Composition(
        x_n, x_p, x_alpha, 0.0, x_heavy, 1.0, ye, a_heavy, z_heavy, r, u,
        field.m_eff_n, field.m_eff_p, field.potential_n, field.potential_p, float(phase), constructions,
    )  # fmt: skip


@kernel
def _uniform_composition(functional: Functional, node: Node, log_x: Species, phase: int) -> Composition:
    field = gas_mean_field(functional, representable(log_x)[0], node.volume, node.T)
    return _composition(log_x, field, _Nucleus(0.0, 1.0, node.ye, 0.0, 0.0, 0.0), phase, node.ye)


@kernel
def _drop_composition(model: DropModel, node: Node, configuration: Configuration) -> Composition:
    log_x, x_heavy, n_i, y_i = configuration
    x, gas_volume, u = representable(log_x)[0], node.volume - x_heavy / n_i, x_heavy / (n_i * node.volume)
    A, constructions = nucleus_size(model, n_i, y_i, u, (x.n + x.p + x.alpha) / gas_volume, node.T)
    r = (A / mass_number(n_i, 1.0)) ** (1 / 3)
    nucleus = _Nucleus(x_heavy, A, A * y_i, r, u, float(constructions))
    phase = Phase.NUCLEI.value
    for onset in PASTA_ONSETS:
        phase += u >= onset
    return _composition(log_x, gas_mean_field(model.functional, x, gas_volume, node.T), nucleus, phase, node.ye)


@kernel
def _mixed_composition(model: _Model, ends: Coexistence, node: Node, out: Array, column: int) -> None:
    """The mean of the two phases over their baryons."""
    share = (ends.normal - node.volume) / (ends.normal - ends.dense)
    normal, dense = Node(ends.normal, node.ye, node.T), Node(ends.dense, node.ye, node.T)
    phase = Phase.PION_MIXED.value
    a = _uniform_composition(model.drop.functional, normal, solve_uniform(model.drop.functional, normal).log_x, phase)
    b = _uniform_composition(model.dense, dense, solve_uniform(model.dense, dense).log_x, phase)
    for row in range(COMPOSITION_FIELDS):
        out[row, column] = a[row] + share * (b[row] - a[row])


@kernel
def _next_in_row(history: Array, known: int) -> Configuration:
    guess = stack_array(_HISTORY)
    for k in range(len(guess)):
        guess[k] = extrapolate(history, k, known)
    x_heavy = max(math.exp(guess[3]), LEAST_HEAVY_VOLUME * guess[4])
    return Configuration(Species(guess[0], guess[1], guess[2]), x_heavy, guess[4], guess[5])


@thin_kernel
def _below_saturation(model: DropModel, node: Node, history: Array, known: int) -> tuple[Descent, Uniform]:
    """The drop, and uniform matter unless the drop is sure to be lower."""
    unsolved = Jet(math.inf, _ZEROS, (_ZEROS, _ZEROS, _ZEROS))
    guess = _next_in_row(history, known)
    found = settle(model, node, guess, _RELEASED, math.inf) if known else Descent(STALLED, unsolved, guess)
    uniform = Uniform(unsolved, guess.log_x)
    if not dominates(model, found, node):
        uniform = solve_uniform(model.functional, node)
        if not is_decisive(model, found, uniform, node):
            found = search(model, node, uniform)
    return found, uniform


@entry_point
def _solve(model: _Model, n: Array, T: Array, ye: Array, in_rows: bool, thermo: Array, composition: Array) -> None:
    normal = model.drop.functional
    history = stack_array((_HISTORY, _HISTORY, _HISTORY, _HISTORY, _HISTORY, _HISTORY))
    known, too_thin = 0, False
    ends, ends_known = Coexistence(0.0, 0.0), False
    for i in range(len(n) - 1, -1, -1):  # rows run from dense to dilute
        node = Node(1 / n[i], ye[i], T[i])
        same_row = i + 1 < len(n) and T[i] == T[i + 1] and ye[i] == ye[i + 1]
        ends_known = ends_known and same_row
        too_thin = too_thin and same_row and n[i] < n[i + 1]
        if not (in_rows and same_row and abs(math.log(n[i] / n[i + 1])) < _NEAR):
            known = 0

        functional, phase = normal, Phase.UNIFORM.value
        if too_thin:
            uniform = solve_uniform(normal, node)
        elif can_have_nuclei(model.drop, node):
            found, uniform = _below_saturation(model.drop, node, history, known)
            known = known + 1 if found.outcome == MINIMUM else 0
            log_x, x_heavy, n_i, y_i = found.configuration
            remember(history, (log_x.n, log_x.p, log_x.alpha, math.log(x_heavy), n_i, y_i))
            # Nuclei that have evaporated from a dilute gas do not return in a thinner one.
            too_thin = in_rows and found.outcome == DISSOLVED and is_dilute(model.drop, node)
            if found.outcome == STALLED:
                thermo[:, i] = math.nan
                continue
            if found.outcome == MINIMUM and not uniform.free_energy.value <= found.free_energy.value:
                store(thermodynamics(found.free_energy, node), thermo, i)
                store(_drop_composition(model.drop, node, found.configuration), composition, i)
                continue
        else:
            known = 0
            if model.has_transition and not ends_known:
                ends, ends_known = (
                    find_coexistence(normal, model.dense, model.drop.n_sat, node.ye, node.T),
                    True,
                )
            if not (node.volume >= ends.normal or node.volume <= ends.dense):
                store(thermodynamics(mixed_phase(normal, model.dense, ends, node), node), thermo, i)
                _mixed_composition(model, ends, node, composition, i)
                continue
            if node.volume <= ends.dense:
                functional, phase = model.dense, Phase.PION_CONDENSATE.value
            uniform = solve_uniform(functional, node)
        store(thermodynamics(uniform.free_energy, node), thermo, i)
        store(_uniform_composition(functional, node, uniform.log_x, phase), composition, i)
