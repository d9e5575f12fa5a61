"""The nodes of a table."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from nucleos import limits
from nucleos.errors import InputError, suggestion

MOST_POINTS_ON_AN_AXIS = 100_000
MOST_NODES = 2**31 - 1  # simulation codes index a field with 32-bit integers
_FINEST_STEP = 1e-9


class Axis(NamedTuple):
    """`size` evenly spaced values from `low` to `high`."""

    low: float
    high: float
    size: int

    def values(self) -> NDArray[np.float64]:
        return np.linspace(*self)


@dataclass(frozen=True, init=False)
class Grid:
    """A grid that is even in log10 n (fm^-3), log10 T (MeV) and Ye. Each axis is (min, max, count).

    An axis that is left out is that of the standard grid.
    """

    log_n: Axis
    log_t: Axis
    ye: Axis

    def __init__(
        self,
        log_n: tuple[float, float, int] = (-12.2, 0.8, 391),
        log_t: tuple[float, float, int] = (-3.0, 2.4, 163),
        ye: tuple[float, float, int] = (0.005, 0.655, 66),
    ) -> None:
        object.__setattr__(self, "log_n", _axis("log10 n", log_n, limits.DENSITY, logarithmic=True))
        object.__setattr__(self, "log_t", _axis("log10 T", log_t, limits.TEMPERATURE, logarithmic=True))
        object.__setattr__(self, "ye", _axis("Ye", ye, limits.ELECTRON_FRACTION, logarithmic=False))
        if self.size > MOST_NODES:
            raise InputError(
                f"the grid has {self.size:,} nodes, and the limit is {MOST_NODES:,}; lower the counts"
            )

    @classmethod
    def named(cls, name: str) -> Self:
        """The coarse, standard or fine grid. All span the same ranges, and each holds the coarser ones."""
        counts = {"coarse": (131, 55, 14), "standard": (391, 163, 66), "fine": (781, 325, 131)}
        if name.lower() not in counts:
            raise InputError(f"unknown grid {name!r}; {suggestion(name, counts)}")
        axes = zip(cls().axes, counts[name.lower()], strict=True)
        return cls(*(axis._replace(size=count) for axis, count in axes))

    @property
    def axes(self) -> tuple[Axis, Axis, Axis]:
        return self.log_n, self.log_t, self.ye

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of a table's fields: (Ye, T, n), with the density varying fastest."""
        return self.ye.size, self.log_t.size, self.log_n.size

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def _axis(name: str, given: Any, allowed: limits.Range, logarithmic: bool) -> Axis:
    if np.shape(np.array(given, dtype=object)) != (3,) or not all(isinstance(x, Real) for x in given):
        raise InputError(f"the {name} axis needs three numbers, MIN MAX COUNT, not {given!r:.60}")
    low, high, count = given
    if not (1 <= count <= MOST_POINTS_ON_AN_AXIS and count == int(count)):
        raise InputError(
            f"the count of the {name} axis is {count}; give a whole number from 1 to {MOST_POINTS_ON_AN_AXIS:,}"
        )
    try:
        with np.errstate(over="ignore"):
            allowed.check(np.power(10.0, [low, high]) if logarithmic else [low, high])
    except InputError:
        ends = [math.log10(x) if logarithmic else x for x in (allowed.low, allowed.high)]
        problem = "out of range" if np.isfinite([low, high]).all() else "not finite"
        raise InputError(
            f"{name} from {low} to {high} is {problem}; stay within {ends[0]:.4g} to {ends[1]:.4g}"
        ) from None
    if count == 1 and low != high:
        raise InputError(
            f"the {name} axis has one point but two ends; make MIN equal MAX, or raise the count"
        )
    if count > 1 and high - low < _FINEST_STEP * (count - 1):
        raise InputError(f"the {name} axis, from {low} to {high}, does not rise; MIN must be less than MAX")
    return Axis(float(low), float(high), int(count))
