"""The stars of a few rows of P(mu). In the enthalpy h = ln mu, the first law holds on any grid."""

import math

import numpy as np

from nucleos.compilation.kernels import entry_point, kernel
from nucleos.constants import GRAVITY, SOLAR_MASS
from nucleos.errors import InputError
from nucleos.numerics.arrays import Array
from nucleos.stars.observables import Centre, Observables, StableBranch, spread_centres, stable_runs
from nucleos.stars.quick.matter import Rows
from nucleos.stars.star import love_number
from nucleos.stars.tov import Shell, moved, near_centre, slopes

_START = 1e-4  # of the central enthalpy: the depth of the first shell
_RADIUS_STEP = 0.2  # in ln r
_LOWEST_CENTRE = 0.12  # fm^-3
_SURVEY_STEP = 0.08  # in ln n
_AFTER_JUMP = np.array([0.0, 0.003, 0.02])  # in ln h; a stable branch may end this soon
_ACROSS_A_TURN = np.linspace(0, 1, 9)


@kernel
def _matter(table: Array, i: int, h: float) -> tuple[float, float, float]:
    """As `slopes` takes it, from Hermite's cubic for P(h) in the cell above row i. Its slope is e + P."""
    width, low, high = table[0, i + 1] - table[0, i], table[2, i], table[2, i + 1]
    x, mean = (h - table[0, i]) / width, (table[1, i + 1] - table[1, i]) / width
    a, b = low + high - 2 * mean, 3 * mean - 2 * low - high
    p = table[1, i] + width * x * (low + x * (b + x * a))
    return p, low + x * (2 * b + 3 * x * a) - p, 0.0


@kernel
def _step(table: Array, i: int, centre: float, t: float, end: float, shell: Shell) -> tuple[float, Shell]:
    """Of Runge and Kutta's classical rule, in t = sqrt(h_c - h)."""
    k1 = slopes(2 * t, shell, _matter(table, i, centre - t * t))
    after = min(end, t + _RADIUS_STEP * shell.radius / k1.radius)
    step, half = after - t, (t + after) / 2
    middle = _matter(table, i, centre - half * half)
    k2 = slopes(2 * half, moved(shell, k1, step / 2), middle)
    k3 = slopes(2 * half, moved(shell, k2, step / 2), middle)
    k4 = slopes(2 * after, moved(shell, k3, step), _matter(table, i, centre - after * after))
    return after, moved(shell, moved(moved(k1, k4, 1.0), moved(k2, k3, 1.0), 2.0), step / 6)


@entry_point
def _integrate(table: Array, centres: Array, out: Array) -> None:
    """`table` has h, 4 pi P and 4 pi (e + P). A column of `out` gets M, R and y for each central h."""
    for star in range(len(centres)):
        centre, has_begun = centres[star], False
        t, shell = math.sqrt(_START * centre), Shell(math.nan, math.nan, math.nan, math.nan, math.nan, math.nan)
        for i in range(table.shape[1] - 2, -1, -1):
            if centre - table[0, i] <= t * t or table[0, i + 1] == table[0, i]:
                continue
            if not has_begun:
                shell, has_begun = near_centre(_matter(table, i, centre - t * t), t * t), True
            end = math.sqrt(centre - table[0, i])
            while t < end:
                before = t
                t, shell = _step(table, i, centre, t, end, shell)
                if not t > before:  # an envelope that never ends
                    t, shell = math.inf, moved(shell, shell, math.nan)
        out[0, star], out[1, star], out[2, star] = shell.mass, shell.radius, shell.tidal_z


class QuickStructure:
    """A `centre` is ln h there."""

    def __init__(self, rows: Rows) -> None:
        self.rows, scale = rows, 4 * math.pi * GRAVITY
        self._table = np.array([np.log(rows.mu / rows.mu[0]), scale * rows.pressure, scale * rows.n * rows.mu])

    def _surfaces(self, centres: Array) -> Array:
        _integrate(self._table, np.exp(centres), out := np.empty((3, len(centres))))
        return out

    def _survey(self) -> tuple[Array, Array]:
        """Centres and masses, up to the first star whose first overtone is unstable too."""
        n, h = self.rows.n, self._table[0]
        first = max(int(n.searchsorted(_LOWEST_CENTRE)), 1)
        log_n, log_h = np.log(n[first:]), np.log(h[first:])
        centres = np.interp(np.append(np.arange(log_n[0], log_n[-1], _SURVEY_STEP), log_n[-1]), log_n, log_h)
        centres = np.unique(np.append(centres, log_h[1:][np.diff(log_h) == 0, None] + _AFTER_JUMP).clip(max=log_h[-1]))
        mass, radius, _ = self._surfaces(centres)
        # At a minimum of the mass a mode turns stable if the radius falls, and a further one unstable if it rises.
        rises = np.diff(mass) > 0
        spirals = ~rises[:-1] & rises[1:] & (radius[2:] > radius[:-2]) & np.logical_or.accumulate(rises[:-1])
        end = spirals.argmax() + 2 if spirals.any() else len(mass)
        return centres[:end], mass[:end] / SOLAR_MASS

    def _turn(self, centres: Array, index: int, sign: int) -> tuple[float, float]:
        """The centre and the mass at the maximum (+1) or the minimum (-1) beside a star."""
        trials = centres[index - 1] + _ACROSS_A_TURN * (centres[index + 1] - centres[index - 1])
        masses = sign * self._surfaces(trials)[0] / SOLAR_MASS
        best = min(max(int(masses.argmax()), 1), len(trials) - 2)
        before, here, after = masses[best - 1 : best + 2]
        shift = np.clip((after - before) / (2 * (2 * here - before - after)), -1, 1)
        return trials[best] + shift * (trials[1] - trials[0]), sign * here

    def _centre(self, centre: float) -> Centre:
        h, table = math.exp(centre), self._table
        p, e, _ = _matter(table, min(int(table[0].searchsorted(h)), table.shape[1] - 1) - 1, h)
        mu, scale = self.rows.mu[0] * math.exp(h), 4 * math.pi * GRAVITY
        return Centre((e + p) / (scale * mu), p / scale, mu)

    def observables(self, name: str) -> Observables:
        centres, masses = self._survey()
        runs = stable_runs(masses)
        if not runs or (runs[-1][1] == len(masses) - 1 and masses[-1] == np.nanmax(masses)):
            raise InputError(
                f"the mass of the stars of {name} has no maximum up to n = {self.rows.n[-1]:.3g} fm^-3; "
                "give it a causal end"
            )
        for first, last in runs:
            for index, sign in ((first, -1), (last, 1)):
                if 0 < index < len(masses) - 1 and (sign > 0 or first != runs[0][0]):
                    centres[index], masses[index] = self._turn(centres, index, sign)
        found = []
        for chosen in spread_centres(centres, masses, runs):
            mass, radius, y = self._surfaces(chosen)
            tide = 2 / 3 * love_number(mass / radius, y) * (radius / mass) ** 5
            found.append(StableBranch.of(mass / SOLAR_MASS, radius, tide))
        return Observables(tuple(found), self._centre(centres[max((last for _, last in runs), key=masses.__getitem__)]))
