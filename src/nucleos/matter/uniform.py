"""Uniform matter: the gas alone, with as many alpha particles as minimise its free energy."""

import math
from typing import NamedTuple

from nucleos.forces.compiled import Functional
from nucleos.matter.component import Node
from nucleos.matter.conservation import ALPHAS, NEUTRONS, PROTONS, Carriers, constrain
from nucleos.matter.gas import Species, gas, representable, restore_traces
from nucleos.numerics.compiler import kernel
from nucleos.numerics.formula import Jet
from nucleos.numerics.intrinsics import stack_array
from nucleos.numerics.newton import eliminate, trailing_jet

_MAX_STEPS = 200
_TOLERANCE = 1e-10  # relative, in the alphas' and the nucleons' fractions
_UNFELT = -40.0  # the log odds below which alphas leave the nucleons unchanged in float64
_FIRST_LOG_ODDS = -65.0
_MAX_STRIDE = 4.0  # in the log odds, while both forms are present and may interact
_ZEROS = (0.0, 0.0, 0.0, 0.0)


class Uniform(NamedTuple):
    free_energy: Jet  # NaN if there is no solution
    log_x: Species


@kernel
def _fractions(log_odds: float, ye: float) -> Species:
    """Log mass fractions, from the odds that a nucleon of the rarer kind sits in an alpha particle."""
    log_total = math.log(min(ye, 1 - ye)) - math.log1p(math.exp(-abs(log_odds)))
    rare = log_total - max(log_odds, 0.0)
    common = rare if ye == 0.5 else math.log(abs(1 - 2 * ye) + math.exp(rare))
    alpha = math.log(2.0) + log_total + min(log_odds, 0.0)
    return Species(common, rare, alpha) if ye <= 0.5 else Species(rare, common, alpha)


@kernel
def solve_uniform(functional: Functional, node: Node) -> Uniform:
    """The minimum that is reached from matter with no alphas, by bracketed Newton steps in the log odds."""
    common, rare = (NEUTRONS, PROTONS) if node.ye <= 0.5 else (PROTONS, NEUTRONS)
    slopes, curvatures = stack_array(_ZEROS), stack_array((_ZEROS, _ZEROS, _ZEROS, _ZEROS))
    log_odds, low, high = _FIRST_LOG_ODDS, -math.inf, math.inf
    for _ in range(_MAX_STEPS):
        log_x = _fractions(log_odds, node.ye)
        x, depth = representable(log_x)
        jet = gas(functional, x.n, x.p, x.alpha, node.volume, node.T)
        gradient, hessian = stack_array(jet.gradient), stack_array(jet.hessian)
        restore_traces(gradient, hessian, depth, node.T)

        alphas_are_free = log_odds < 0
        constrain(gradient, hessian, Carriers(common, rare if alphas_are_free else ALPHAS), 4, slopes, curvatures)
        convex = eliminate(slopes, curvatures, 1, 4)
        amount = x.alpha if alphas_are_free else -x[rare]
        step = -slopes[0] / (curvatures[0, 0] * amount) * (1 + math.exp(-abs(log_odds)))

        converged = abs(step) < _TOLERANCE * max(1.0, abs(log_odds) / -_UNFELT)
        if convex and (converged or max(log_odds, log_odds + step) <= _UNFELT):
            return Uniform(trailing_jet(jet.value, slopes, curvatures, 1), _fractions(log_odds + step, node.ye))
        if step > 0:
            low = log_odds
        else:  # or NaN: the alphas overfill the volume
            high = log_odds
        if abs(log_odds) < _MAX_STRIDE or log_odds * step < 0:
            # Stop short of the middle, where the ideal-gas law behind a long step breaks down.
            step = math.copysign(min(abs(step), max(abs(log_odds) - 1, _MAX_STRIDE)), step)
        log_odds += step
        if not low < log_odds < high:
            log_odds = math.sinh((math.asinh(low) + math.asinh(high)) / 2)
    return Uniform(trailing_jet(math.nan, slopes, curvatures, 1), Species(math.nan, math.nan, math.nan))
