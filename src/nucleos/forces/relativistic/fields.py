"""The meson fields of uniform matter: where the free energy is least in S, and greatest in W and R."""

import math
from typing import NamedTuple

from nucleos.compilation.kernels import kernel, thin_kernel
from nucleos.constants import HBAR_C
from nucleos.forces.functional import MeanField
from nucleos.forces.relativistic.gas import fermi_momentum_squared, nucleon_gas, rough_gas
from nucleos.forces.relativistic.mesons import Couplings, meson_energy, meson_field
from nucleos.numerics.jets import Jet

_MAX_STEPS = 60
# Above that T in MeV the rough gas lacks its pairs, and the long step to the true one may throw the vector fields off
# their branch. If W grows to so many times its guess, the search starts again, in steps of so many MeV.
_HOT, _ASTRAY, _SHORT = 50.0, 4.0, 15.0
_ROUGH = 3.0  # MeV; after a step this small, or in a field this weak, the rough gas has nothing more to tell
# MeV. The last step is taken in the derivatives, so F is left with its cube, mu and P with its square, and only the
# second derivatives with this over some 300 MeV.
_TOLERANCE = 2e-5
_STRIDE = 0.6  # the share of the Dirac mass, or of W, that one step may take away
_ROUND_OFF = 1e-12  # so that 10 ** log10(hottest) counts as inside
_NO_FIELDS = (math.nan, math.nan, math.nan)


class Fields(NamedTuple):
    """The three potentials in MeV, or their derivatives in one variable."""

    R: float
    W: float
    S: float


class Curvature(NamedTuple):
    """The Hessian of the free energy in (R, W, S), as L D L^T."""

    r: float
    w: float
    s: float
    """The inverses of the pivots."""
    wr: float
    sr: float
    sw: float


class Solution(NamedTuple):
    """Uniform matter. Where there is none, it holds NaN."""

    free_energy: Jet
    """In (n_n, n_p, T), with the fields eliminated."""
    fields: Fields
    by_n: Fields
    """The derivatives of the fields in n_n."""
    by_p: Fields


@kernel
def _factorise(mesons: Jet, gas_curvature: float) -> tuple[Curvature, bool]:
    """Also whether the saddle is of the right kind. Where it is not, the pivots get the signs that lead towards one."""
    h = mesons.hessian
    r = -1 / abs(h[0][0])
    wr, sr = h[0][1] * r, h[0][2] * r
    pivot_w, mixed = h[1][1] - wr * h[0][1], h[1][2] - wr * h[0][2]
    w = -1 / abs(pivot_w)
    pivot_s = h[2][2] + gas_curvature - sr * h[0][2] - mixed**2 * w
    return Curvature(r, w, 1 / abs(pivot_s), wr, sr, mixed * w), h[0][0] < 0 and pivot_w < 0 < pivot_s


@kernel
def _response(curvature: Curvature, slope: Fields) -> Fields:
    """The shift of the fields that balances this slope of the free energy."""
    slope_w = slope.W - curvature.wr * slope.R
    S = -curvature.s * (slope.S - curvature.sr * slope.R - curvature.sw * slope_w)
    W = -curvature.w * slope_w - curvature.sw * S
    return Fields(-curvature.r * slope.R - curvature.wr * W - curvature.sr * S, W, S)


@kernel
def _dot(a: Fields, b: Fields) -> float:
    return a.R * b.R + a.W * b.W + a.S * b.S


@kernel
def first_guess(force: Couplings, n: float, n_3: float, n_s: float) -> Fields:
    """The linear fields of these sources, held back where the self-couplings or the mass would stop them."""
    _, (inverse_r, inverse_w, inverse_s, _), _ = meson_field(force, 0.0, 0.0, 0.0, n)
    S, mass_squared = n_s * HBAR_C**3 / (force.m_sigma * inverse_s) ** 2, (force.m_omega * inverse_w) ** 2
    S /= math.sqrt(1 + (S / (_STRIDE * force.m_p)) ** 2)
    W = n * HBAR_C**3 / mass_squared
    quartic = max(force.zeta, 0.0) * W**2 / (2 * mass_squared)
    W /= math.sqrt(math.sqrt(1 + quartic))
    if S > _ROUGH:  # the isovector terms count, and R = 0 keeps the first step on the right branch
        return Fields(0.0, W, S)
    S -= force.kappa * (S / (force.m_sigma * inverse_s)) ** 2 / 2
    mixing = 2 * HBAR_C * force.a[0] * S * inverse_s
    return Fields(n_3 * HBAR_C**3 / ((force.m_rho * inverse_r) ** 2 + mixing), W, S)


@kernel
def _moved(gas: Jet, m: float, change: float) -> float:
    """The chemical potential of a gas, with its mass, after a small change of that."""
    return m + gas.gradient[0] + (1 + gas.hessian[0][1]) * change


@thin_kernel
def _eliminated(mesons: Jet, neutrons: Jet, protons: Jet, at: Fields, curvature: Curvature, step: Fields) -> Solution:
    """The gases and V after the last `step`. The terms that are linear in the densities are left to the caller."""
    (_, _, _, v_n), (v_r, v_w, v_s, v_nn) = mesons.gradient, mesons.hessian[3]
    slope_n = Fields(v_r - 0.5, v_w + 1, v_s - 1 - neutrons.hessian[0][1])
    slope_p = Fields(v_r + 0.5, v_w + 1, v_s - 1 - protons.hessian[0][1])
    slope_t = Fields(0.0, 0.0, -neutrons.hessian[1][2] - protons.hessian[1][2])
    by_n, by_p, by_t = _response(curvature, slope_n), _response(curvature, slope_p), _response(curvature, slope_t)
    f_np = v_nn + _dot(slope_n, by_p)
    f_nt, f_pt = neutrons.hessian[0][2] + _dot(slope_n, by_t), protons.hessian[0][2] + _dot(slope_p, by_t)
    isoscalar = v_n + (at.W - at.S)
    gradient = (
        neutrons.gradient[0] + isoscalar - at.R / 2 + _dot(slope_n, step),
        protons.gradient[0] + isoscalar + at.R / 2 + _dot(slope_p, step),
        neutrons.gradient[2] + protons.gradient[2] + _dot(slope_t, step),
    )
    hessian = (
        (neutrons.hessian[0][0] + v_nn + _dot(slope_n, by_n), f_np, f_nt),
        (f_np, protons.hessian[0][0] + v_nn + _dot(slope_p, by_p), f_pt),
        (f_nt, f_pt, neutrons.hessian[2][2] + protons.hessian[2][2] + _dot(slope_t, by_t)),
    )
    fields = Fields(at.R + step.R, at.W + step.W, at.S + step.S)
    return Solution(Jet(neutrons.value + protons.value + mesons.value, gradient, hessian), fields, by_n, by_p)


@kernel
def solve(force: Couplings, n_n: float, n_p: float, T: float) -> Solution:
    """Equation :eq:`rmf-free-energy` of the manual, by Newton's method: first with a rough gas, then the true one."""
    n, n_3 = n_n + n_p, (n_p - n_n) / 2
    k2_n, k2_p = fermi_momentum_squared(n_n), fermi_momentum_squared(n_p)
    slowing = rough_gas(n_n, k2_n, force.m_n, T).gradient[1] + rough_gas(n_p, k2_p, force.m_p, T).gradient[1]
    at = guess = first_guess(force, n, n_3, n + slowing)
    rough, nu_n, nu_p = at.S > _ROUGH, 0.0, 0.0
    longest = math.inf
    for _ in range(_MAX_STEPS if k2_n + k2_p > 0 and 0 <= T <= force.hottest * (1 + _ROUND_OFF) else 0):
        if at.W > _ASTRAY * guess.W and T > _HOT and longest > _SHORT:
            at, rough, nu_n, nu_p, longest = guess, True, 0.0, 0.0, _SHORT
        m_n, m_p = force.m_n - at.S, force.m_p - at.S
        if rough:
            neutrons, protons = rough_gas(n_n, k2_n, m_n, T), rough_gas(n_p, k2_p, m_p, T)
        else:
            neutrons, protons = nucleon_gas(n_n, k2_n, m_n, T, nu_n), nucleon_gas(n_p, k2_p, m_p, T, nu_p)
        mesons = meson_energy(force, at.R, at.W, at.S, n)
        v_r, v_w, v_s, _ = mesons.gradient
        slope = Fields(v_r + n_3, v_w + n, v_s - n - neutrons.gradient[1] - protons.gradient[1])
        curvature, is_saddle = _factorise(mesons, neutrons.hessian[1][1] + protons.hessian[1][1])
        step = _response(curvature, slope)
        size = abs(step.R) / max(1.0, abs(at.R) / force.m_n) + abs(step.W) + abs(step.S)
        if size < _TOLERANCE and is_saddle and not rough:
            # Asked for again, so that the derivatives in n are computed only here.
            (f, (mu_n, mu_p, f_t), hessian), fields, by_n, by_p = _eliminated(
                meson_energy(force, at.R, at.W, at.S, n), neutrons, protons, at, curvature, step
            )
            f += (at.W - at.S) * n + at.R * n_3 + _dot(slope, step) / 2 - force.difference * n_p
            return Solution(Jet(f, (mu_n, mu_p - force.difference, f_t), hessian), fields, by_n, by_p)
        if math.isnan(size):
            break
        t = 1 / max(1.0, step.S / (_STRIDE * min(m_n, m_p)), -step.W / (_STRIDE * at.W))
        t = t if size < longest else min(t, longest / size)
        is_near = size < _ROUGH and not rough
        nu_n, nu_p = is_near * _moved(neutrons, m_n, -t * step.S), is_near * _moved(protons, m_p, -t * step.S)
        rough = rough and size > _ROUGH
        at = Fields(at.R + t * step.R, at.W + t * step.W, at.S + t * step.S)
    none = Fields(*_NO_FIELDS)
    return Solution(Jet(math.nan, _NO_FIELDS, (_NO_FIELDS, _NO_FIELDS, _NO_FIELDS)), none, none, none)


@kernel
def nucleon_fields(force: Couplings, n_n: float, n_p: float, at: Fields) -> MeanField:
    """Equation :eq:`rmf-mean-field` of the manual."""
    rearrangement = meson_energy(force, at.R, at.W, at.S, n_n + n_p).gradient[3]
    m_n, m_p, isoscalar = force.m_n - at.S, force.m_p - at.S, at.W - at.S + rearrangement
    landau_n = math.sqrt(m_n**2 + fermi_momentum_squared(n_n))
    landau_p = math.sqrt(m_p**2 + fermi_momentum_squared(n_p))
    return MeanField(landau_n, landau_p, isoscalar - at.R / 2, isoscalar + at.R / 2, m_n, m_p)


@kernel
def gradient_coefficients(force: Couplings, n: float, matter: Solution) -> tuple[float, float, float]:
    """q_nn, q_np and q_pp: Equation :eq:`rmf-gradient` of the manual."""
    q_nn = q_np = q_pp = 0.0
    _, inverse, (inverse_r, inverse_w, inverse_s, _) = meson_field(force, 0.0, 0.0, 0.0, n)
    for k, (sign, slope) in enumerate(((-1.0, inverse_r[3]), (-1.0, inverse_w[3]), (1.0, inverse_s[3]))):
        by_n = inverse[k] * matter.by_n[k] + slope * matter.fields[k]
        by_p = inverse[k] * matter.by_p[k] + slope * matter.fields[k]
        q_nn, q_np, q_pp = q_nn + sign * by_n**2, q_np + sign * by_n * by_p, q_pp + sign * by_p**2
    scale = force.gradient_scale / HBAR_C
    return scale * q_nn, scale * q_np, scale * q_pp
