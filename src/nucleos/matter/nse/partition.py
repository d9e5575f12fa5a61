"""Partition functions whose heat capacity is continuous and never negative.

T ln G is a cubic spline in T. Its second derivative, the heat capacity over T, is linear between knots and
is fitted to the tabulated ln G under the constraint that it is not negative. An interpolation of the
table itself cannot promise that: the values have three to seven digits.
"""

import numpy as np

from nucleos.constants import KELVIN_PER_MEV
from nucleos.numerics.arrays import Array

MEV_PER_GK = 1e9 / KELVIN_PER_MEV

# In MeV; close enough to follow the Schottky peak of a single excited state. The curvature is zero at the
# first and from the last on, where the levels are used up and the energy stays constant.
KNOTS = MEV_PER_GK * np.r_[0.0, 0.025, 0.05, np.geomspace(0.1, 10, 22), np.geomspace(13, 275, 12), 400.0]

_SMOOTHING = 2e-3  # a kink of 1 k_B in the heat capacity weighs like this error in ln G


def spline_coefficients(curvatures: Array) -> Array:
    """T ln G, and its first, second and third derivatives, just above each knot: (knot, 4, nuclide).

    `curvatures` has a row for each inner knot and a column for each nuclide.
    """
    second = np.pad(curvatures, ((1, 1), (0, 0)))
    step = np.diff(KNOTS)[:, None]
    coefficients = np.zeros((len(KNOTS), 4, curvatures.shape[1]))
    coefficients[:, 2], coefficients[:-1, 3] = second, np.diff(second, axis=0) / step
    coefficients[1:, 1] = np.cumsum(step * (second[:-1] + second[1:]) / 2, axis=0)
    coefficients[1:, 0] = np.cumsum(step * coefficients[:-1, 1] + step**2 * (2 * second[:-1] + second[1:]) / 6, axis=0)
    return coefficients


def log_partition(coefficients: Array, T: Array) -> Array:
    """ln G, with a row for each temperature."""
    knot = np.searchsorted(KNOTS, T, side="right") - 1
    x, c = (T - KNOTS[knot])[:, None], coefficients[knot]
    return (c[:, 0] + x * (c[:, 1] + x * (c[:, 2] / 2 + x * c[:, 3] / 6))) / T[:, None]


def fit_curvatures(T: Array, log_g: Array) -> Array:
    """From ln G at the temperatures T (MeV), with a column for each nuclide. Above them no levels are added."""
    from scipy.optimize import nnls

    inner = KNOTS[1:-1]
    # The unknowns are the heat capacities at the knots. The data hardly constrain the last, so it follows the
    # one before, as for a gas of fermions.
    last = min(int(np.searchsorted(inner, T[-1])), len(inner) - 1)
    basis = np.diag(1 / inner)[:, :last]
    basis[last, last - 1] = basis[last - 1, last - 1]
    design = log_partition(spline_coefficients(basis), T)
    kinks = np.diff(np.eye(last), 2, axis=0) * (_SMOOTHING / (1 + (2 * inner[1 : last - 1]) ** 4))[:, None]
    # Tables for higher temperatures join on unevenly, and at the drip lines they imply a negative heat capacity.
    trust = np.where(T < 11 * MEV_PER_GK, 1.0, 0.05)
    curvatures = np.zeros((len(inner), log_g.shape[1]))
    for i in np.flatnonzero(log_g.any(axis=0)):
        weight = trust / (1 + (log_g[:, i] / 5) ** 2)  # large values are the least certain
        matrix = np.vstack([design * weight[:, None], kinks])
        target = np.r_[log_g[:, i] * weight, np.zeros(len(kinks))]
        curvatures[:, i] = basis @ nnls(matrix, target, maxiter=100 * len(inner))[0]
    return curvatures
