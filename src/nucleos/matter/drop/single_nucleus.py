"""Baryons in the single-nucleus approximation: of uniform matter, the drop and the dense phase, the lowest."""

import math
from dataclasses import dataclass, replace
from dataclasses import field as data_field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from nucleos.compilation.elementary import cube_root, exp, log
from nucleos.compilation.kernels import entry_point, kernel, thin_kernel
from nucleos.compilation.primitives import stack_array, tuple_of
from nucleos.forces.compiled import compile_force
from nucleos.forces.force import CriticalCurve, Force, Surface, Tension
from nucleos.forces.functional import Functional, MeanField
from nucleos.forces.soundness import saturation_density
from nucleos.forces.toml_file import force_settings
from nucleos.matter.bulk.transition import Coexistence, find_coexistence, mixed_phase
from nucleos.matter.component import (
    NO_NODES,
    THERMO_FIELDS,
    Component,
    Construction,
    Matter,
    Node,
    Nodes,
    Phase,
    require_finite,
    thermodynamics,
)
from nucleos.matter.composition import Constituents, MeanNucleus, composition_rows
from nucleos.matter.domain import Domain
from nucleos.matter.drop.additions import ABRUPT, MeltingRule
from nucleos.matter.drop.cell import Configuration, DropModel, Nucleus, nucleus
from nucleos.matter.drop.descent import DISSOLVED, LEAST_HEAVY_VOLUME, MINIMUM, STALLED, Descent
from nucleos.matter.drop.paper import PaperDrop
from nucleos.matter.drop.scouting import Survey, agrees_with_scouts, choose_scouts, find_start
from nucleos.matter.drop.search import (
    can_have_nuclei,
    descend_both_ways,
    dominates,
    has_neutron_drops,
    is_decisive,
    is_dilute,
    search,
)
from nucleos.matter.drop.terms import mass_number
from nucleos.matter.gas.paper import ALPHA_VOLUME, PaperGas
from nucleos.matter.gas.species import (
    FIRST_CLUSTER,
    NEUTRONS,
    PROTONS,
    Gas,
    Uniform,
    free_nucleon_field,
    representable,
    solve_uniform,
)
from nucleos.matter.gas.suppression import alphas_end
from nucleos.matter.recipe import Recipe
from nucleos.matter.species import Species
from nucleos.matter.translation import DEBYE_ONSET
from nucleos.numerics.arrays import Array, store
from nucleos.numerics.extrapolation import DEPTH, remember
from nucleos.numerics.jets import Jet

# The filled fractions at which rods, slabs, tubes and bubbles begin (Lim & Holt 2017).
PASTA_ONSETS = (0.20, 0.36, 0.64, 0.80)
NO_SURFACE = Surface(Tension(1, 1, 1, 1), CriticalCurve(0.0, 0.0, 0.0, 0.0, 0.0))
_NEAR = 0.5  # in ln n: a farther node is no guide to the next
_UNBOUND = -2e4  # MeV: an alpha particle with this binding energy never forms
_ZEROS = (0.0, 0.0, 0.0)
_NONE = 1e-280  # fewer nuclei than this per baryon have no mean A and Z in float64
_HEAVY_VARIABLES = len(Configuration._fields) - 1


class Phases(NamedTuple):
    """What the baryons of one force can form."""

    drop: DropModel
    dense: Gas
    has_transition: bool


Solver: TypeAlias = entry_point[[Phases, Nodes, bool, Survey, Array, Array], None]


@dataclass(frozen=True, eq=False)
class SingleNucleus(Component):
    """`solve` is the entry point that was compiled for this kind of drop."""

    force: Force
    model: Phases
    solve: Solver
    clusters_end: float = math.inf
    clusters: tuple[Species, ...] = ()
    calibration: Recipe = data_field(default_factory=Recipe)

    @property
    def species(self) -> tuple[Species, ...]:
        return self.clusters

    @cached_property
    def domain(self) -> Domain:
        return Domain.of(self.force)

    def recipe(self) -> Recipe:
        return {"force": force_settings(self.force), **self.calibration}

    def unchecked(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        """NaN where there is no answer."""
        matter = Matter.empty(len(nodes.n))
        self.solve(self.model, nodes, in_rows, *self._workspace(nodes), matter.values)
        return matter

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        matter = self.unchecked(nodes, in_rows)
        require_finite(matter.values, nodes, "the baryons")
        if self.clusters_end < math.inf:
            matter.composition.constructions[nodes.n > self.clusters_end] += Construction.ALPHAS_SUPPRESSED
        return matter

    def prepare(self) -> None:
        """Have the solver compiled meanwhile."""
        self.solve.prepare(self.model, NO_NODES, False, *self._workspace(NO_NODES), Matter.empty(0).values)

    def _workspace(self, nodes: Nodes) -> tuple[Survey, Array]:
        variables = len(self.model.dense.asymmetry) + _HEAVY_VARIABLES
        return Survey.of(len(nodes.n), variables), np.zeros((DEPTH, variables))


def papers_single_nucleus(force: Force, surface: Surface | None, debye: bool = False) -> SingleNucleus:
    """With no surface the baryons form no nuclei, and no alpha particles either."""
    if surface is None:
        surface = NO_SURFACE
        force = replace(force, masses=force.masses._replace(alpha_binding=_UNBOUND))
    normal, n_sat = compile_force(force), saturation_density(force)
    dense = compile_force(force, dense=True) if force.has_transition else normal
    end = alphas_end(normal, dense, n_sat, ALPHA_VOLUME, force._overrides("mass_term"))
    return papers_phases(force, surface, (normal, dense), n_sat, end, debye)


def papers_phases(
    force: Force, surface: Surface, functionals: tuple[Functional, Functional], n_sat: float, end: float, debye: bool
) -> SingleNucleus:
    """From the normal and the dense phase, and the density at which alpha particles end."""
    normal, dense = functionals
    drop = PaperDrop(
        PaperGas.of(normal, end),
        n_sat,
        CriticalCurve(*map(float, surface.critical)),
        Tension(*map(float, surface.tension)),
        float(force.fixed_mass_number or 0),
        float(force.fixed_mass_number is not None),
        DEBYE_ONSET if debye else math.inf,
        ABRUPT if force.abrupt_melting else MeltingRule(),
    )
    return SingleNucleus(force, Phases(drop, PaperGas.of(dense, end), force.has_transition), _solve_papers, end)


@kernel
def _composition(
    gas: Gas, at: Configuration, found: Nucleus, field: MeanField, phase: int, node: Node
) -> tuple[float, ...]:
    x_alpha = x_light = number = charge = x_deuteron = x_triton = x_helion = 0.0
    for k, (a, z, _, _, _) in enumerate(gas.clusters):
        x = exp(at.log_x[FIRST_CLUSTER + k])
        if (a, z) == (4.0, 2.0):
            x_alpha = x
            continue
        x_light, number, charge = x_light + x, number + x / a, charge + x * z / a
        x_deuteron += x * ((a, z) == (2.0, 1.0))
        x_triton += x * ((a, z) == (3.0, 1.0))
        x_helion += x * ((a, z) == (3.0, 2.0))
    has_light, A = number > _NONE, found.mass_number
    a_light, z_light = (x_light / number, charge / number) if has_light else (1.0, node.yp)
    radius = cube_root(A / mass_number(at.n_i, 1.0)) if at.x_heavy > 0 else 0.0
    held = Constituents(
        nucleons=(exp(at.log_x[NEUTRONS]), exp(at.log_x[PROTONS])),
        alphas=x_alpha,
        clusters=(x_deuteron * has_light, x_triton * has_light, x_helion * has_light),
        light=MeanNucleus(x_light * has_light, a_light, z_light),
        heavy=MeanNucleus(at.x_heavy, A, A * at.y_i),
        radius=radius,
        filled_fraction=at.x_heavy / (at.n_i * node.volume),
    )
    return composition_rows(held, field, phase, found.constructions)


@kernel
def _uniform_composition(gas: Gas, node: Node, found: Uniform, phase: int) -> tuple[float, ...]:
    log_x, thermo = found.log_x, thermodynamics(found.free_energy, node)
    field = free_nucleon_field(gas, log_x, node.volume, node.T, (thermo.mu_n, thermo.mu_p))
    return _composition(gas, Configuration(log_x, 0.0, 1.0, node.yp), Nucleus(1.0, 0), field, phase, node)


@kernel
def _drop_composition(model: DropModel, node: Node, found: Descent) -> tuple[float, ...]:
    at, thermo = found.configuration, thermodynamics(found.free_energy, node)
    x, heavy_volume = representable(at.log_x)[0], at.x_heavy / at.n_i
    phase = Phase.NUCLEI.value
    for onset in PASTA_ONSETS:
        phase += at.x_heavy / (at.n_i * node.volume) >= onset
    field = free_nucleon_field(model.gas, at.log_x, node.volume - heavy_volume, node.T, (thermo.mu_n, thermo.mu_p))
    return _composition(model.gas, at, nucleus(model, x, at, node), field, phase, node)


@kernel
def _mixed_composition(model: Phases, ends: Coexistence, node: Node, out: Array, column: int) -> None:
    """The mean of the two phases over their baryons."""
    share = (ends.normal - node.volume) / (ends.normal - ends.dense)
    normal, dense = Node(ends.normal, node.yp, node.T), Node(ends.dense, node.yp, node.T)
    phase = Phase.PION_MIXED.value
    a = _uniform_composition(model.drop.gas, normal, solve_uniform(model.drop.gas, normal), phase)
    b = _uniform_composition(model.dense, dense, solve_uniform(model.dense, dense), phase)
    for row in range(len(a)):
        out[row, column] = a[row] + share * (b[row] - a[row])


@kernel
def _as_configuration(gas: Gas, values: Array) -> Configuration:
    log_x_heavy, n_i, y_i = values[-3], values[-2], values[-1]
    return Configuration(tuple_of(values, gas.asymmetry), max(exp(log_x_heavy), LEAST_HEAVY_VOLUME * n_i), n_i, y_i)


@thin_kernel
def _below_saturation(
    model: DropModel, node: Node, history: Array, known: int, survey: Survey, T: Array, i: int
) -> tuple[Descent, Uniform]:
    """The drop, and uniform matter unless the drop is sure to be lower."""
    unsolved = Jet(math.inf, _ZEROS, (_ZEROS, _ZEROS, _ZEROS))
    values = stack_array((*model.gas.asymmetry, 0.0, 0.0, 0.0))
    has_start = find_start(survey, T, i, history, known, values)
    guess = _as_configuration(model.gas, values)
    found = Descent(STALLED, unsolved, guess)
    if has_start:
        found = descend_both_ways(model, node, guess, False, math.inf, found)
    if dominates(model, found, node):
        return found, Uniform(unsolved, guess.log_x)
    uniform = solve_uniform(model.gas, node)
    if agrees_with_scouts(survey, i, found, uniform) and not has_neutron_drops(model, node):
        has_nuclei = survey.outcomes[survey.colder[i]] == MINIMUM
        return found if has_nuclei else Descent(DISSOLVED, unsolved, guess), uniform
    if known and is_decisive(model, found, uniform, node):
        return found, uniform
    return search(model, node, uniform, found), uniform


@thin_kernel
def solve_nodes(model: Phases, nodes: Nodes, in_rows: bool, survey: Survey, history: Array, out: Array) -> None:
    normal, (n, T, yp), thermo, composition = model.drop.gas, nodes, out[:THERMO_FIELDS], out[THERMO_FIELDS:]
    known, too_thin = 0, False
    ends, ends_known = Coexistence(0.0, 0.0), False
    if in_rows:
        choose_scouts(nodes, survey)
    for turn in range(2 * len(n)):
        is_second_pass = turn >= len(n)
        i = len(n) * (1 + is_second_pass) - 1 - turn  # rows run from dense to dilute
        if survey.waits[i] != is_second_pass:
            known, too_thin, ends_known = 0, False, False
            continue
        node, survey.outcomes[i] = Node(1 / n[i], yp[i], T[i]), DISSOLVED
        same_row = i + 1 < len(n) and T[i] == T[i + 1] and yp[i] == yp[i + 1]
        ends_known = ends_known and same_row
        too_thin = too_thin and same_row and n[i] < n[i + 1]
        if not (in_rows and same_row and abs(log(n[i] / n[i + 1])) < _NEAR):
            known = 0

        gas, phase = normal, Phase.UNIFORM.value
        if too_thin:
            uniform = solve_uniform(normal, node)
        elif can_have_nuclei(model.drop, node):
            found, uniform = _below_saturation(model.drop, node, history, known, survey, T, i)
            known = known + 1 if found.outcome == MINIMUM else 0
            log_x, x_heavy, n_i, y_i = found.configuration
            remember(history, (*log_x, log(x_heavy), n_i, y_i))
            survey.outcomes[i] = found.outcome
            for k in range(history.shape[1]):
                survey.minima[i, k] = history[0, k]
            # Nuclei that have evaporated from a dilute gas do not return in a thinner one.
            too_thin = in_rows and found.outcome == DISSOLVED and is_dilute(model.drop, node)
            if found.outcome == STALLED:
                thermo[:, i] = math.nan
                continue
            if found.outcome == MINIMUM and not uniform.free_energy.value <= found.free_energy.value:
                store(thermodynamics(found.free_energy, node), thermo, i)
                store(_drop_composition(model.drop, node, found), composition, i)
                continue
        else:
            known = 0
            if model.has_transition and not ends_known:
                ends, ends_known = find_coexistence(normal, model.dense, model.drop.n_sat, node.yp, node.T), True
            if not (node.volume >= ends.normal or node.volume <= ends.dense):
                store(thermodynamics(mixed_phase(normal, model.dense, ends, node), node), thermo, i)
                _mixed_composition(model, ends, node, composition, i)
                continue
            if node.volume <= ends.dense:
                gas, phase = model.dense, Phase.PION_CONDENSATE.value
            uniform = solve_uniform(gas, node)
        store(thermodynamics(uniform.free_energy, node), thermo, i)
        store(_uniform_composition(gas, node, uniform, phase), composition, i)


@entry_point
def _solve_papers(model: Phases, nodes: Nodes, in_rows: bool, survey: Survey, history: Array, out: Array) -> None:
    solve_nodes(model, nodes, in_rows, survey, history, out)
