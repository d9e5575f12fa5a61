"""What several test modules share."""

import json
import subprocess
import sys

import numpy as np

import nucleos
from nucleos.forces.fit import FITTED

COMMAND = [sys.executable, "-m", "nucleos"]
TINY = ["--log-n", "-6", "-0.5", "12", "--log-t", "-1", "1.5", "6", "--ye", "0.1", "0.5", "2"]


def run(*words, **options):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, text=True, check=False, **options)


def run_json(*words):
    result = run(*words, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def assert_refused(result, *words):
    """A user's mistake ends with one line and the status 2."""
    assert result.returncode == 2, result.stderr
    assert len(result.stderr.splitlines()) == 1, result.stderr
    for word in words:
        assert word in result.stderr


def random_points(count, seed=0):
    random = np.random.default_rng(seed)
    return (
        10 ** random.uniform(-14, 1, count),
        10 ** random.uniform(-3, np.log10(350), count),
        random.uniform(0.001, 0.7, count),
    )


def sums(state):
    """The baryon and the charge sum, less what they should be."""
    baryons = state.x_n + state.x_p + state.x_alpha + state.x_light + state.x_heavy
    charge = state.x_p + state.x_alpha / 2
    charge = charge + state.x_light * state.z_light / state.a_light + state.x_heavy * state.z_heavy / state.a_heavy
    return np.abs(baryons - 1), np.abs(charge - state.ye)


def assert_derivatives(eos, n, T, ye, step=1e-4, tolerance=2e-6):
    """Every first and second derivative against differences of fourth order."""
    offsets, weights = np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12
    state = eos.state(n, T, ye)
    by_n, by_t = eos.state(n * (1 + step * offsets), T, ye), eos.state(n, T * (1 + step * offsets), ye)
    by_ye = eos.state(n, T, ye * (1 + step * offsets))

    def slope(values, x):
        return weights @ values / (step * x)

    def mu(s):
        return s.mu_p + s.mu_e - s.mu_n

    def close(exact, values, x):
        noise = 1e-13 * (np.abs(values).max() + (10 if values is by_t.free_energy else 0)) / (step * x)
        assert abs(exact - slope(values, x)) <= tolerance * abs(exact) + noise

    close(state.pressure / n**2, by_n.free_energy, n)
    close(-state.entropy, by_t.free_energy, T)
    close(mu(state), by_ye.free_energy, ye)
    close(state.dp_dn, by_n.pressure, n)
    close(state.dp_dt, by_t.pressure, T)
    close(state.dp_dye, by_ye.pressure, ye)
    close(state.ds_dt, by_t.entropy, T)
    close(state.ds_dye, by_ye.entropy, ye)
    close(state.dmu_dye, mu(by_ye), ye)
    gibbs = state.free_energy + state.pressure / n
    assert abs(gibbs - state.mu_n - ye * mu(state)) < 1e-10 * (1 + abs(state.free_energy))
    return state


# Forces from the empirical ranges, by what is hard about them. The values are those of `FITTED`.
_DRAWN = {
    "pasta melts abruptly": (0.15933, -15.546, 226.23, 33.015, 51.247, -37.835, 88.019, 91.504, 0.72117, 0.12354),
    "neutrons condense": (0.1562, -15.693, 217.37, 30.506, 73.646, -156.8, 118.41, 124.64, 0.81518, 0.14989),
    "a few protons bind": (0.15574, -15.693, 241.4, 30.14, 73.75, -176.6, 114.08, 151.26, 0.80501, 0.14107),
    "two instabilities": (
        0.1534437,
        -15.79229,
        235.7834,
        33.6167,
        67.82579,
        -149.5279,
        52.84421,
        185.0442,
        0.8141092,
        0.1161544,
    ),
    "pasta returns": (0.15075, -15.942, 213.58, 33.038, 58.162, -170.04, 123.62, 151.27, 0.68647, 0.14634),
    "nse needs a second start": (
        0.15905140688917388,
        -15.752661275313965,
        217.40659633893222,
        31.419652422294206,
        73.67246930598903,
        -194.78346362615122,
        116.70145630091608,
        191.123842846304,
        0.6534462185751283,
        0.011809361893252657,
    ),
    "alphas condense": (0.15438, -15.721, 246.71, 30.059, 55.405, -25.107, 81.698, 142.52, 0.75758, 0.058581),
    "mu_nu wavers": (0.15783, -15.997, 244.87, 30.286, 52.92, -164.26, 81.528, 96.662, 0.72357, 0.06275),
}


def drawn_force(name):
    return nucleos.fit_skyrme(name=name, **dict(zip(FITTED, _DRAWN[name], strict=True)))
