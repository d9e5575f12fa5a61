"""From the values of a map to its colours. Values beyond the scale show as an arrow on the colour bar."""

from typing import Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LogNorm, Normalize, SymLogNorm

from nucleos.errors import InputError
from nucleos.numerics.arrays import Array
from nucleos.plots.style import ABSENT

_MOST_DECADES = 16  # traces of a species fall to 1e-300, and would squeeze all the rest into one colour
_SIGNED_DECADES = 4  # on each side of zero, at least; a signed scale is linear within them, and within 1


class ColourScale(NamedTuple):
    norm: Normalize
    cmap: Colormap
    extend: Literal["neither", "min", "max", "both"]


def checked_limits(limits: tuple[float, float] | None) -> None:
    try:
        good = limits is None or (np.shape(limits) == (2,) and np.isfinite(limits).all() and limits[0] < limits[1])
    except (TypeError, ValueError):
        good = False
    if not good:
        raise InputError(f"the colours cannot span {limits!r:.40}; give two finite numbers, the lower first")


def colour_scale(values: Array, logarithmic: bool, limits: tuple[float, float] | None = None) -> ColourScale:
    """Viridis, or blue to red for a logarithmic scale that must show negative values. NaN is grey."""
    finite = values[np.isfinite(values)]
    least, most = (finite.min(), finite.max()) if finite.size else (1.0, 1.0)
    low, high = limits or (least, most)
    norm, name = Normalize(low, high), "viridis"
    if logarithmic and low < 0:
        reach = max(-low, high)
        norm, name = SymLogNorm(min(1.0, reach * 10.0**-_SIGNED_DECADES), vmin=-reach, vmax=reach), "RdBu_r"
        low, high = -reach, reach
    elif logarithmic and high > 0:
        low = low if limits and low > 0 else max(low, high * 10.0**-_MOST_DECADES)
        norm = LogNorm(low, high)
    slack = 1e-9 * max(abs(low), abs(high)) if type(norm) is Normalize else 0.0  # fractions pass 1 by round-off
    under, over = least < low - slack and finite.size > 0, most > high + slack and finite.size > 0
    cmap = colormaps[name].with_extremes(bad=ABSENT)
    return ColourScale(norm, cmap, "both" if under and over else "min" if under else "max" if over else "neither")
