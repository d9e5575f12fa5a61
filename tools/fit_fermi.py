"""Make src/nucleos/numerics/fermi_fits.json, the polynomial fits behind nucleos.numerics.fermi.

Each function is interpolated at Chebyshev nodes, in 40-digit arithmetic, on a dilute piece, a run of
equal middle pieces and a degenerate piece. The outer pieces are fitted in the variable of their series,
with the leading behaviour divided out, so the relative error stays flat out to infinity.

Run: python tools/fit_fermi.py   (about a minute)
"""

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import mpmath as mp

mp.mp.dps = 40
DEGREE = 12
HALF = mp.mpf(1) / 2
SOMMERFELD_ETA = 100  # beyond it the asymptotic series is good to e^-100
OUTPUT = Path(__file__).parents[1] / "src/nucleos/numerics/fermi_fits.json"

Values = Sequence[mp.mpf]


def integrals(eta: mp.mpf) -> Values:
    """F_k(eta) for k = -1/2, 1/2 and 3/2."""
    if eta > SOMMERFELD_ETA:
        return [
            eta ** (k + 1)
            * sum(2 * mp.altzeta(2 * j) * mp.ff(k + 1, 2 * j) / eta ** (2 * j) for j in range(25))
            / (k + 1)
            for k in (-HALF, HALF, 3 * HALF)
        ]
    # With u = t^2 the integrand is even in t, and the trapezoid rule converges as exp(-2 pi d / step),
    # where d is the distance to the nearest pole.
    step = min(mp.sqrt(mp.mpc(eta, mp.pi)).imag, 2) / 12
    total = [step / (1 + mp.exp(-eta)), mp.mpf(0), mp.mpf(0)]
    for i in range(1, int(mp.sqrt(max(eta, 0) + 85) / step)):
        u = (i * step) ** 2
        weight = 2 * step / (1 + mp.exp(u - eta))
        total = [total[0] + weight, total[1] + weight * u, total[2] + weight * u * u]
    return total


def gas(z: mp.mpf) -> Values:
    """Energy / T, entropy and heat capacity of one particle, at z = ln(Fermi energy / T)."""
    target = 2 * mp.exp(3 * z / 2) / 3
    eta = mp.exp(z) if z > 0 else mp.log(target / mp.gamma(3 * HALF))
    while True:
        f_minus, f_half, f_three = integrals(eta)
        step = mp.log(target / f_half) * 2 * f_half / f_minus
        if abs(step) < mp.mpf(10) ** -28 * max(1, eta):
            energy = f_three / f_half
            return energy, 5 * energy / 3 - eta, 5 * energy / 2 - 9 * f_half / (2 * f_minus)
        eta += step


def dilute_integrals(eta: mp.mpf) -> Values:
    return [f / mp.exp(eta) for f in integrals(eta)]


def degenerate_integrals(eta: mp.mpf) -> Values:
    return [f / eta ** (k + HALF) for k, f in enumerate(integrals(eta))]


def dilute_gas(z: mp.mpf) -> Values:
    energy, entropy, heat_capacity = gas(z)
    return energy, entropy + 3 * z / 2, heat_capacity


def degenerate_gas(z: mp.mpf) -> Values:
    energy, entropy, heat_capacity = gas(z)
    return energy * mp.exp(-z), entropy * mp.exp(z), heat_capacity * mp.exp(z)


def interpolate(function: Callable[[mp.mpf], Values]) -> list[list[float]]:
    """Coefficients of three polynomials in t on [0, 1], by powers of 2 t - 1, the highest first."""
    nodes = [mp.cos(mp.pi * (i + HALF) / (DEGREE + 1)) for i in range(DEGREE + 1)]
    powers = mp.matrix([[x ** (DEGREE - j) for j in range(DEGREE + 1)] for x in nodes])
    coefficients = powers**-1 * mp.matrix([list(function((x + 1) / 2)) for x in nodes])
    return [[float(c) for c in row] for row in coefficients.tolist()]


def middle(function: Callable[[mp.mpf], Values], low: float, high: float, width: float) -> list:
    count = round((high - low) / width)
    return [interpolate(lambda t, i=i: function(low + (i + t) * width)) for i in range(count)]


def main() -> None:
    low, high, width = -2.0, 44.0, 1.0
    integral_fit = {
        "low": low,
        "high": high,
        "width": width,
        "pieces": [
            interpolate(lambda t: dilute_integrals(low + mp.log(t))),
            *middle(integrals, low, high, width),
            interpolate(lambda t: degenerate_integrals(high / mp.sqrt(t))),
        ],
    }
    low, high, width = -1.5, 3.75, 0.25
    gas_fit = {
        "low": low,
        "high": high,
        "width": width,
        "pieces": [
            interpolate(lambda t: dilute_gas(low + 2 * mp.log(t) / 3)),
            *middle(gas, low, high, width),
            interpolate(lambda t: degenerate_gas(high - mp.log(t) / 2)),
        ],
    }
    fits = {"format_version": 1, "made_by": "tools/fit_fermi.py", "integrals": integral_fit, "gas": gas_fit}
    OUTPUT.write_text(json.dumps(fits).replace("]], ", "]],\n") + "\n")


if __name__ == "__main__":
    main()
