"""Baryon number and charge, imposed on the derivatives of a free energy.

Two variables, the carriers, are left to close the sums. They must be large ones: a small amount found as
a difference of large ones would be round-off.
"""

from typing import NamedTuple

from nucleos.numerics.arrays import Array
from nucleos.numerics.compiler import kernel
from nucleos.numerics.intrinsics import stack_array

# The variables of the gas and of the drop, in the order of their arguments.
NEUTRONS, PROTONS, ALPHAS, EXCESS, HEAVY, HEAVY_VOLUME = range(6)

# sum(BARYONS * x) = 1 and sum(ASYMMETRY * x) = 1 - 2 Ye
BARYONS = (1.0, 1.0, 1.0, 0.0, 1.0, 0.0)
ASYMMETRY = (1.0, -1.0, 0.0, 1.0, 0.0, 0.0)


class Carriers(NamedTuple):
    first: int
    second: int


@kernel
def carry(carriers: Carriers, baryons: float, asymmetry: float) -> tuple[float, float]:
    """The amounts of the two carriers that hold this much baryon number and neutron excess."""
    i, j = carriers
    determinant = BARYONS[i] * ASYMMETRY[j] - BARYONS[j] * ASYMMETRY[i]
    return (
        (baryons * ASYMMETRY[j] - asymmetry * BARYONS[j]) / determinant,
        (asymmetry * BARYONS[i] - baryons * ASYMMETRY[i]) / determinant,
    )


@kernel
def constrain(
    gradient: Array, hessian: Array, carriers: Carriers, size: int, out_gradient: Array, out_hessian: Array
) -> None:
    """Derivatives along the conservation laws.

    The input is in (amounts..., volume, T). The output is in (amounts but the carriers..., volume, Ye, T),
    cut off after `size` variables; only its upper triangle is filled.
    """
    i, j = carriers
    amounts = len(gradient) - 2
    source = stack_array((0, 0, 0, 0, 0, 0, 0))
    own = stack_array((1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0))
    by_i = stack_array((0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    by_j = stack_array((0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    free = 0
    for k in range(amounts):
        if k != i and k != j:
            source[free] = k
            by_i[free], by_j[free] = carry(carriers, -BARYONS[k], -ASYMMETRY[k])
            free += 1
    source[free], source[free + 2] = amounts, amounts + 1
    own[free + 1] = 0.0  # Ye enters through the carriers alone
    by_i[free + 1], by_j[free + 1] = carry(carriers, 0.0, -2.0)

    for a in range(size):
        k = source[a]
        out_gradient[a] = own[a] * gradient[k] + by_i[a] * gradient[i] + by_j[a] * gradient[j]
        with_i = own[a] * hessian[k, i] + by_i[a] * hessian[i, i] + by_j[a] * hessian[j, i]
        with_j = own[a] * hessian[k, j] + by_i[a] * hessian[i, j] + by_j[a] * hessian[j, j]
        for b in range(a, size):
            m = source[b]
            with_m = own[a] * hessian[k, m] + by_i[a] * hessian[i, m] + by_j[a] * hessian[j, m]
            out_hessian[a, b] = own[b] * with_m + by_i[b] * with_i + by_j[b] * with_j
