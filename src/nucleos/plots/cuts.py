"""The values of a model or a table over density and at most one of T and Ye."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nucleos import limits
from nucleos.eos import EOS
from nucleos.errors import InputError
from nucleos.fileio.text import naming
from nucleos.forces.catalogue import Model
from nucleos.formats.loading import load
from nucleos.formats.recognition import is_path_of_table
from nucleos.numerics.arrays import Array
from nucleos.plots.style import plain
from nucleos.tables.barotrope import Barotrope
from nucleos.tables.grid import Grid
from nucleos.tables.table import Table
from nucleos.units import converting

Drawable: TypeAlias = Model | EOS | Table | Barotrope
"""A model, an EOS, a table, or the path of a table."""

Span: TypeAlias = float | tuple[float, float]
"""A fixed value, or the two ends of an axis."""

in_our_units = converting(n="fm^-3", T="MeV", ye="")

PIXELS = (480, 220)  # across and up; about two dots of a saved map each
_LINEAR_WITHIN = 50  # a density axis whose ends differ by a smaller factor is drawn linear


class Window(NamedTuple):
    """Where to look. None stands for the default axis, as far as a table reaches."""

    n: Span | None
    T: Span | None
    ye: Span | None


_DEFAULT = Window((1e-10, 1.0), (0.1, 100.0), (0.01, 0.6))
_RANGES = (limits.DENSITY, limits.TEMPERATURE, limits.ELECTRON_FRACTION)


@dataclass(frozen=True, eq=False)
class Cut:
    """`read` gives a field of `State` as rows along the density, or None if a table lacks it."""

    name: str
    n: Array
    T: Array
    ye: Array
    read: Callable[[str], Array | None]

    def __getitem__(self, field: str) -> Array:
        if (values := self.read(field)) is None:
            raise InputError(f"{self.name} does not hold {field}; choose another quantity, or another table")
        return values

    @property
    def rows(self) -> Array:
        """The coordinate that changes from row to row."""
        return self.T if len(self.T) > 1 else self.ye

    @property
    def is_narrow(self) -> bool:
        return self.n[-1] < _LINEAR_WITHIN * self.n[0]

    @property
    def title(self) -> str:
        fixed = (("$T$ = {:g} MeV", self.T), ("$Y_e$ = {:g}", self.ye))
        parts = [plain(self.name), *(form.format(axis[0]) for form, axis in fixed if len(axis) == 1)]
        return ", ".join(filter(None, parts))


def opened(source: Drawable) -> EOS | Table | Barotrope:
    if isinstance(source, EOS | Table | Barotrope):
        return source
    return load(source) if is_path_of_table(source) else EOS(source)


def cut(source: Drawable, window: Window, pixels: tuple[int, int] = PIXELS) -> Cut:
    """A model is solved at every pixel. A table shows its own nodes, interpolated to the fixed values."""
    spans = [_checked(allowed, span) for allowed, span in zip(_RANGES, window, strict=True)]
    if spans[0] is not None and len(spans[0]) == 1:
        raise InputError("the density is an axis of the figure; give its two ends, n=(low, high)")
    source = opened(source)
    if isinstance(source, Barotrope):
        raise InputError(f"{source.name} has one dimension, and this figure needs n, T and Ye; try mass-radius")
    return _from_model(source, spans, pixels) if isinstance(source, EOS) else _from_table(source, spans)


def _checked(allowed: limits.Range, span: Span | None) -> Array | None:
    """One or two numbers. Their range is the source's business: a table may reach further than a model."""
    if span is None:
        return None
    try:
        ends = np.atleast_1d(np.asarray(span, float))
    except (TypeError, ValueError):
        ends = np.array([])
    if ends.shape not in ((1,), (2,)) or not np.isfinite(ends).all():
        raise InputError(f"{allowed.name} = {span!r:.40} cannot be drawn; give a finite number, or two for an axis")
    if len(ends) == 2 and ends[0] >= ends[1]:
        raise InputError(
            f"the {allowed.name} axis, from {ends[0]:g} to {ends[1]:g}, does not rise; give the low end first"
        )
    return ends


def _from_model(eos: EOS, spans: list[Array | None], pixels: tuple[int, int]) -> Cut:
    n, T, ye = (
        allowed.check(default if span is None else span)
        for allowed, default, span in zip(_RANGES, _DEFAULT, spans, strict=True)
    )
    T = T.clip(max=eos.domain.hottest) if spans[1] is None else T
    if spans[0] is None and (end := eos.domain.breakdowns(T[-1])[1]):
        n = n.clip(max=end.density)

    def axis(ends: Array, count: int) -> tuple[float, float, int]:
        return ends[0], ends[-1], count if len(ends) == 2 else 1

    table = eos.table(Grid(axis(np.log10(n), pixels[0]), axis(np.log10(T), pixels[1]), axis(ye, pixels[1])))
    points = {"n": table.n, "T": table.T[:, None], "ye": table.ye[:, None]}

    @cache
    def read(field: str) -> Any:
        if field == "free_energy":
            return read("energy") - points["T"] * read("entropy")
        if field in table.fields:
            return table.fields[field].reshape(-1, len(table.n))
        if field.startswith("y_") or field == "x_other":
            return None
        return getattr(eos.state(points["n"], points["T"], points["ye"]), field)

    return Cut(eos.force.name, table.n, table.T, table.ye, read)


def _from_table(table: Table, spans: list[Array | None]) -> Cut:
    axes = []
    for allowed, default, span, nodes in zip(_RANGES, _DEFAULT, spans, (table.n, table.T, table.ye), strict=True):
        held = allowed._replace(low=nodes[0], high=nodes[-1])
        with naming(table.name or "the table"):
            ends = np.asarray(default, float) if span is None else held.check(span)
        inside = nodes[allowed._replace(low=ends[0], high=ends[-1]).holds(nodes) & (nodes > 0)]  # axes are logarithmic
        if len(ends) == 2 and len(inside) < 2:
            raise InputError(
                f"{table.name} has fewer than two values of {allowed.name} from {ends[0]:g} to {ends[1]:g}; "
                f"its {len(nodes)} span {nodes[0]:g} to {nodes[-1]:g}, so widen that axis or draw the other plane"
            )
        axes.append(inside if len(ends) == 2 else ends)
    state = table.state(axes[0], axes[1][:, None], axes[2][:, None])

    @cache
    def read(field: str) -> Array | None:
        return getattr(state, field) if field in table.fields or field == "free_energy" else None

    return Cut(table.name, axes[0], axes[1], axes[2], read)
