"""The zones in radius, and the groups in neutrino energy."""

import math
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from nucleos.collapse.units import FOUR_PI
from nucleos.constants import HBAR_C
from nucleos.numerics.arrays import Array

# The paper's 24 groups start with a width of 2 MeV, and their widths rise by one factor, to 35 MeV.
_GROWTH_OVER_ALL_GROUPS = (35 / 2) ** (24 / 23)
_ENERGY_SCALE = 2 / (_GROWTH_OVER_ALL_GROUPS ** (1 / 24) - 1)  # MeV


class Mesh(NamedTuple):
    faces: Array  # km
    areas: Array
    centres: Array
    widths: Array
    volumes: Array

    @classmethod
    def of(cls, faces: Array) -> Self:
        inner, outer = faces[:-1], faces[1:]
        volumes = FOUR_PI / 3 * (outer - inner) * (inner**2 + inner * outer + outer**2)
        return cls(faces, FOUR_PI * faces**2, (inner + outer) / 2, outer - inner, volumes)

    @classmethod
    def stretched(cls, zones: int, width: float, even_to: float, edge: float) -> Self:
        """Zones of one width out to `even_to`, then each wider than the last by one factor, out to `edge`."""
        even = round(even_to / width)
        powers = np.maximum(np.arange(1, zones + 1) - even, 0)
        largest = (edge / width) ** (1 / powers[-1])
        growth = brentq(lambda factor: width * (factor**powers).sum() - edge, 1, largest)
        return cls.of(np.concatenate([[0], np.cumsum(width * growth**powers)]))


class Groups(NamedTuple):
    """Integrals over energy are midpoint sums in the groups' index, which converge very fast for smooth spectra."""

    energies: Array  # MeV
    widths: Array
    states: Array  # fm^-3, of one kind of neutrino

    @classmethod
    def of(cls, count: int) -> Self:
        """Any number of groups spans the paper's range, 0 to 284 MeV."""
        rise = _ENERGY_SCALE * _GROWTH_OVER_ALL_GROUPS ** ((np.arange(count) + 0.5) / count)
        energies, widths = rise - _ENERGY_SCALE, rise * math.log(_GROWTH_OVER_ALL_GROUPS) / count
        return cls(energies, widths, energies**2 * widths / (2 * math.pi**2 * HBAR_C**3))

    def pairs(self) -> tuple[Array, Array]:
        """The higher and the lower energy of each pair of groups, in the order (1, 0), (2, 0), (2, 1), ..."""
        higher, lower = np.tril_indices(len(self.energies), -1)
        return self.energies[higher], self.energies[lower]
