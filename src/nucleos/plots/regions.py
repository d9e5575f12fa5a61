"""The phases as a reader wants to see them: as regions, with their boundaries and names."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from scipy import ndimage

from nucleos.matter.component import Construction, Phase
from nucleos.plots.cuts import Cut

# In dilute matter nuclei appear gradually, so their edge is a convention: where they hold this share of the protons.
NOTICEABLE = 0.1

HATCH = "////"

_FONT_SIZE = 7.5
_LETTER = (0.6, 1.25)  # the width and height of a letter, in units of the font's size


class Region(NamedTuple):
    name: str
    colour: str


NUCLEONS = Region("nucleons", "#F2F2F2")
LIGHT = Region("light nuclei", "#F0E442")
HEAVY = Region("heavy nuclei", "#56B4E9")
PASTA = Region("pasta", "#0072B2")
# Neighbours differ in lightness as well as in hue.
BY_PHASE = {
    Phase.RODS: Region("rods", "#0072B2"),
    Phase.SLABS: Region("slabs", "#E69F00"),
    Phase.TUBES: Region("tubes", "#009E73"),
    Phase.BUBBLES: Region("bubbles", "#CC79A7"),
    Phase.MIXED: Region("mixed phase", "#000000"),
    Phase.PION_MIXED: Region("pion mixed phase", "#D55E00"),
    Phase.PION_CONDENSATE: Region("pion condensate", "#BBBBBB"),
}
_SHAPES = (Phase.RODS, Phase.SLABS, Phase.TUBES, Phase.BUBBLES)


def regions(plane: Cut, shapes: bool = True) -> dict[Region, Any]:
    """The pixels of each region that occurs. Without `shapes`, the kinds of pasta are one.

    A table that records no phases still shows where its nuclei are, and one with no composition has no regions.
    """
    if (x_heavy := plane.read("x_heavy")) is None:
        return {}
    heavy = _protons(plane, "heavy")
    light = _protons(plane, "light") + (0 if (x_alpha := plane.read("x_alpha")) is None else x_alpha / 2)
    enough = NOTICEABLE * plane.ye[:, None]
    found = {HEAVY: heavy > enough, LIGHT: light > enough, NUCLEONS: np.isfinite(x_heavy)}
    if (code := plane.read("phase_code")) is not None:
        special = {region: code == phase for phase, region in BY_PHASE.items() if shapes or phase not in _SHAPES}
        found = special | ({} if shapes else {PASTA: np.isin(code, _SHAPES)}) | found

    taken = np.zeros(x_heavy.shape, bool)
    for region, pixels in found.items():  # the first claim holds
        found[region] = pixels & ~taken
        taken |= pixels
    order = (NUCLEONS, LIGHT, HEAVY, PASTA, *BY_PHASE.values())
    return {region: found[region] for region in order if region in found and found[region].any()}


def _protons(plane: Cut, kind: str) -> Any:
    """For each baryon, the protons that are bound in heavy or in light nuclei."""
    x, a, z = (plane.read(f"{quantity}_{kind}") for quantity in "xaz")
    if x is None:
        return 0.0
    if a is None or z is None:
        return x * plane.ye[:, None]
    return np.divide(x * z, a, out=np.zeros_like(x), where=a > 0)


def hatch_continued(ax: Axes, plane: Cut, within: Any = True) -> bool:
    """Mark where the drop is continued beyond its bounds, and its shape means little. Returns whether it is."""
    flags: Any = plane.read("constructions")
    if flags is None or not (continued := ((flags & Construction.DROP_CONTINUED) > 0) & within).any():
        return False
    ax.contourf(plane.n, plane.rows, continued, [0.5, 1.5], colors="none", hatches=[HATCH]).set_linewidth(0)
    return True


def draw_boundaries(ax: Axes, plane: Cut) -> None:
    """White lines with a dark edge, which show on every colour, and each name where it fits."""
    found = regions(plane, shapes=plane.is_narrow)
    for region, pixels in found.items():
        if not pixels.all():
            lines = ax.contour(plane.n, plane.rows, pixels.astype(float), [0.5], colors="white", linewidths=0.6)
            lines.set_path_effects([withStroke(linewidth=1.5, foreground="0.15")])
        for row, column, rotation in _room(ax, plane, pixels, region.name):
            ax.text(
                plane.n[column],
                plane.rows[row],
                region.name,
                rotation=rotation,
                ha="center",
                va="center",
                fontsize=_FONT_SIZE,
                color="white",
                path_effects=[withStroke(linewidth=1.8, foreground="0.15")],
            )


def _room(ax: Axes, plane: Cut, pixels: Any, name: str) -> Iterator[tuple[int, int, int]]:
    """For each connected part that can hold the name, level or upright, its roomiest pixel and the rotation."""
    across, up = _even_samples(ax, plane)
    even = pixels[np.ix_(up, across)]
    box = round(_FONT_SIZE * _LETTER[1]), round(_FONT_SIZE * _LETTER[0] * len(name))
    parts, count = ndimage.label(even)
    for part in (parts == label for label in range(1, count + 1)):
        for rotation, size in ((0, box), (90, box[::-1])):
            if (fits := ndimage.minimum_filter(part, size, mode="constant")).any():
                depth = ndimage.distance_transform_edt(np.pad(fits, 1))[1:-1, 1:-1]
                row, column = np.unravel_index(depth.argmax(), depth.shape)
                yield up[row], across[column], rotation
                break


def _even_samples(ax: Axes, plane: Cut) -> list[Any]:
    """Across and up, the index of the pixel at each typographic point of the axes."""
    size = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    samples = []
    for axis, nodes, points in zip((ax.xaxis, ax.yaxis), (plane.n, plane.rows), size, strict=True):
        position = axis.get_transform().transform(nodes)
        evenly = np.linspace(position[0], position[-1], max(round(points), 2))
        samples.append(np.interp(evenly, position, np.arange(len(nodes))).round().astype(int))
    return samples
