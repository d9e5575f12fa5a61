"""The search within a bracket of the proton fraction."""

import numpy as np
import pytest
from pytest import approx

import nucleos
from nucleos.stars.minimum import Trial, least_between

LEAST = np.linspace(0.34, 0.49, 16)


def search(jump, knows_curvature):
    """A smooth minimum with a kink at its bottom. Returns the minima, and the number of rounds."""
    rounds = []

    def at(y, which):
        x = y - LEAST[which]
        rounds.append(len(y))
        curvature = 9 * np.exp(3 * x) if knows_curvature else np.full_like(x, np.nan)
        return Trial(y, np.expm1(3 * x) - 3 * x + jump * abs(x), 3 * np.expm1(3 * x) + jump * np.sign(x), curvature)

    ends = [at(np.full_like(LEAST, y), np.arange(len(LEAST))) for y in (0.33, 0.5)]
    return least_between(at, *ends), len(rounds) - len(ends)


@pytest.mark.parametrize(
    ("jump", "knows_curvature", "most"), [(0.0, True, 4), (0.0, False, 8), (1.0, True, 12), (1.0, False, 50)]
)
def test_smooth_minima_and_kinks(jump, knows_curvature, most):
    found, rounds = search(jump, knows_curvature)
    assert found == approx(LEAST, abs=2e-11) and rounds <= most


def test_a_slice_is_what_its_points_give_alone(apr):
    matter = nucleos.barotrope(apr)
    flat = np.diff(matter.pressure) == 0
    own = ~(np.r_[flat, False] | np.r_[False, flat])  # Maxwell's rule interpolates the others
    alone = nucleos.beta_equilibrium(nucleos.EOS("APR"), matter.n[own & (matter.n < 0.05)])
    assert matter.ye[own & (matter.n < 0.05)] == approx(alone.ye, rel=1e-8)
