"""One static star in general relativity, with its tidal response and its slow rotation. Here G = c = 1, in km.

The equations are those of Tolman, Oppenheimer and Volkoff (1939), Hartle (1967) and Hinderer (2008). They are
integrated in t = sqrt(ln(P_c / P)), in which the centre is regular and the surface is known, cell by cell of the
barotrope, so that no step crosses a jump or a kink.

The tidal variable y = r H'/H obeys an equation with de/dP in it, which is infinite at a jump in density. The solver
follows z = y - 4 pi r^3 e / (m + 4 pi r^3 P) instead. Its equation has no de/dP, it is continuous across a jump,
and at the surface it is the y of the vacuum outside.
"""

import math
from typing import NamedTuple

from nucleos.compilation.kernels import entry_point, kernel
from nucleos.numerics.arrays import Array, store

_START = 1e-3  # t of the first step; the series about the centre is off by t^2 there, and the error then decays
# With these limits on a step, masses and radii are good to 1e-5, and Lambda to 1e-4.
_RADIUS_STEP = 0.08  # in ln r
_PRESSURE_STEP = 0.4  # in ln P


class Shell(NamedTuple):
    radius: float
    mass: float
    baryon_mass: float
    tidal_z: float  # z
    frame_dragging: float  # d ln(Omega - omega) / d ln r
    enthalpy: float  # the integral of dP / (e + P), from here to the centre


SHELL_FIELDS = len(Shell._fields)


class _Cell(NamedTuple):
    centre: float  # ln P_c
    floor: float  # ln P at the cell's outer edge
    log_energy: tuple[float, float, float, float]  # a cubic in ln P - floor
    log_rest_mass: tuple[float, float, float, float]


@kernel
def _value(cubic: tuple[float, float, float, float], x: float) -> float:
    return math.exp(((cubic[0] * x + cubic[1]) * x + cubic[2]) * x + cubic[3])


@kernel
def _matter(cell: _Cell, t: float) -> tuple[float, float, float]:
    """4 pi times the pressure, the energy density and the density of rest mass."""
    x = cell.centre - t * t
    e, rho = _value(cell.log_energy, x - cell.floor), _value(cell.log_rest_mass, x - cell.floor)
    return 4 * math.pi * math.exp(x), 4 * math.pi * e, 4 * math.pi * rho


@kernel
def slopes(depth: float, shell: Shell, matter: tuple[float, float, float]) -> Shell:
    """The derivatives in a variable in which the enthalpy has the slope `depth`.

    Below, a prime is d / d ln r, and p, e and rho are multiplied by 4 pi r^2.
    """
    r, m, _, z, frame_dragging, _ = shell
    p, e, rho = matter[0] * r * r, matter[1] * r * r, matter[2] * r * r
    g_rr, weight = 1 / (1 - 2 * m / r), m / r + p
    gravity = weight * g_rr  # -P' / (e + P)
    y = z + e / weight
    y_prime = 4 * gravity**2 - y * y - g_rr * (y * (1 + p - e) + 5 * e + 9 * p - 6)  # without its term in de/dP
    z_prime = y_prime - e / weight * (3 - (e + 3 * p - (e + p) * gravity) / weight)
    dragging_prime = (e + p) * g_rr * (4 + frame_dragging) - frame_dragging * (3 + frame_dragging)
    rate = depth / gravity  # of ln r
    return Shell(
        rate * r, rate * r * e, rate * r * rho * math.sqrt(g_rr), rate * z_prime, rate * dragging_prime, rate * gravity
    )


@kernel
def _slopes(t: float, shell: Shell, matter: tuple[float, float, float]) -> Shell:
    return slopes(2 * t * matter[0] / (matter[0] + matter[1]), shell, matter)


@kernel
def moved(a: Shell, b: Shell, h: float) -> Shell:
    return Shell(a[0] + h * b[0], a[1] + h * b[1], a[2] + h * b[2], a[3] + h * b[3], a[4] + h * b[4], a[5] + h * b[5])


@kernel
def near_centre(matter: tuple[float, float, float], depth: float) -> Shell:
    """Where the enthalpy has fallen by that much."""
    p, e, rho = matter
    r = math.sqrt(6 * depth / (e + 3 * p))
    return Shell(r, e * r**3 / 3, rho * r**3 / 3, 2 - 3 * e / (e + 3 * p), 0.8 * (e + p) * r * r, depth)


@kernel
def _step(cell: _Cell, t: float, end: float, shell: Shell, fineness: float) -> tuple[float, Shell]:
    """One step of Runge and Kutta's classical rule, as far towards `end` as the limits allow."""
    k1 = _slopes(t, shell, _matter(cell, t))
    after = min(
        end, t + _RADIUS_STEP / fineness * shell.radius / k1.radius, math.sqrt(t * t + _PRESSURE_STEP / fineness)
    )
    h = after - t
    middle = _matter(cell, t + h / 2)
    k2 = _slopes(t + h / 2, moved(shell, k1, h / 2), middle)
    k3 = _slopes(t + h / 2, moved(shell, k2, h / 2), middle)
    k4 = _slopes(after, moved(shell, k3, h), _matter(cell, after))
    return after, moved(shell, moved(moved(k1, k4, 1.0), moved(k2, k3, 1.0), 2.0), h / 6)


@entry_point
def integrate(
    log_pressure: Array, cubics: Array, centres: Array, fineness: float, surfaces: Array, trail: Array
) -> int:
    """Fill a column of `surfaces` for each ln P_c in `centres`, and return the number of shells of the last star.

    `cubics[i]` gives ln e and ln rho above `log_pressure[i]`. As far as it has room, `trail` gets a column for each
    shell of the last star: the `Shell`, and then ln P. The steps are `fineness` times shorter than usual.
    """
    count = 0
    for star in range(len(centres)):
        t, count = _START, 0
        shell = Shell(math.nan, math.nan, math.nan, math.nan, math.nan, math.nan)
        for i in range(len(cubics) - 1, -1, -1):
            if centres[star] - log_pressure[i] <= t * t:
                continue
            e, rho, end = cubics[i, 0], cubics[i, 1], math.sqrt(centres[star] - log_pressure[i])
            cell = _Cell(centres[star], log_pressure[i], (e[0], e[1], e[2], e[3]), (rho[0], rho[1], rho[2], rho[3]))
            if count == 0:
                matter = _matter(cell, _START)
                shell = near_centre(matter, _START**2 * matter[0] / (matter[0] + matter[1]))
            while t < end:
                before = t
                t, shell = _step(cell, t, end, shell, fineness)
                if not t > before:  # an envelope that never ends
                    t, shell = math.inf, moved(shell, shell, math.nan)
                if count < trail.shape[1]:
                    store(shell, trail, count)
                    trail[SHELL_FIELDS, count] = centres[star] - t * t
                count += 1
        store(shell, surfaces, star)
    return count
