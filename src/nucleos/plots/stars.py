"""Mass-radius curves."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nucleos.errors import InputError
from nucleos.forces.catalogue import get_force
from nucleos.formats.observations import Data, read_data
from nucleos.formats.recognition import is_table
from nucleos.inference.observations import Datum
from nucleos.jobs.stars import neutron_stars
from nucleos.plots.cuts import Drawable, opened
from nucleos.plots.observations import draw_mass_radius, draw_mergers
from nucleos.plots.style import COLOURS, DASHES, HIGHLIGHT, axes_or_new, plain
from nucleos.stars import sequence
from nucleos.stars.rotating.spins import spin_of
from nucleos.stars.sequence import Stars

Sources: TypeAlias = Drawable | Stars | Iterable[Drawable | Stars]

_ROTATING_STARS, _THIN = 50, 0.8  # and the width of their line
_LIGHTEST_IN_BINARY, _HEAVIEST_PULSAR = 0.9, 2.15  # solar masses
_LIGHTEST_SHOWN = 0.5  # solar masses; lighter stars swell to hundreds of km, and do not set the axis


def mass_radius(
    sources: Sources, *, muons: bool = False, spin: float | str | None = None, data: Data = None, ax: Axes | None = None
) -> Axes:
    """Draw the stable neutron stars of each source, with the pulsars' masses and the 68% regions of their radii.

    Parameters
    ----------
    sources : one or several of str, path, Force, EOS, Table, Barotrope or Stars
        A model, an EOS or a table gives its cold stars. A result of `neutron_stars` is drawn as it is.
    muons : bool
        Whether the cold matter holds muons.
    spin : float or "kepler", optional
        Add each source's stars at this frequency in Hz, or at the Kepler limit, against the radius of their equator.
    data : str, path, or several of them
        The observations, as for `score`; or "none".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    rotation, seen, sequences = spin_of(spin, None, None), _observed(data), _sequences(sources, muons)
    ax = axes_or_new(ax)
    handles = draw_sequences(ax, sequences)
    if rotation is not None:
        for line, static in zip(handles, sequences, strict=False):
            stars = sequence.of_structure(static._structure.static, _ROTATING_STARS, rotation)
            style: dict[str, Any] = {"color": line.get_color(), "linestyle": line.get_linestyle(), "linewidth": _THIN}
            ax.plot(np.where(stars.stable | (stars.mass == stars.m_max), stars.radius, np.nan), stars.mass, **style)
            ax.plot(stars.r_max, stars.m_max, "o", color=line.get_color(), markersize=4.5, fillstyle="none")
            widest = stars.radius[stars.mass >= min(_LIGHTEST_SHOWN, stars.mass.max())].max()
            ax.set_xlim(right=max(ax.get_xlim()[1], 1.18 * widest))
            ax.set_ylim(top=max(ax.get_ylim()[1], 1.1 * stars.mass.max()))
        handles.append(
            Line2D([], [], color="0.3", linewidth=_THIN, marker="o", fillstyle="none", label=f"at {rotation}")
        )
    draw_mass_radius(ax, seen)
    ax.legend(handles=handles, loc="lower left", frameon=False, fontsize="small")
    return ax


def _observed(data: Data) -> tuple[Datum, ...]:
    return () if data in ("none", ["none"]) else read_data(data)


def _sequences(sources: Sources, muons: bool) -> list[Stars]:
    several = list(sources) if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]
    if not several:
        raise InputError("there is nothing to draw; name at least one model or table")
    for source in several:  # a misspelt last name should not wait for all the other stars
        if isinstance(source, str | os.PathLike) and not is_table(source):
            get_force(source)
    return [one if isinstance(one, Stars) else neutron_stars(opened(one), muons=muons) for one in several]


def tidal_deformability(sources: Sources, *, muons: bool = False, data: Data = None, ax: Axes | None = None) -> Axes:
    """Draw Lambda against the mass for the stable static stars of each source, with the 90% range of GW170817.

    Parameters
    ----------
    sources, muons, data, ax
        As for `mass_radius`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    seen, sequences = _observed(data), _sequences(sources, muons)
    if any(stars.heaviest.frequency for stars in sequences):
        raise InputError("a tidal deformability is that of a static star; leave out the spin")
    ax, lightest = axes_or_new(ax), min(_LIGHTEST_IN_BINARY, *(0.7 * stars.mass.max() for stars in sequences))
    for i, stars in enumerate(sequences):
        shown = np.where(stars.stable & (stars.mass > lightest), stars.tidal_deformability, np.nan)
        style: dict[str, Any] = {"color": COLOURS[i % (len(COLOURS) - 1)], "linestyle": DASHES[i % len(DASHES)]}
        ax.semilogy(stars.mass, shown, label=plain(stars.name or "unnamed"), **style)
    ax.set(xlabel=r"gravitational mass ($M_\odot$)", ylabel=r"tidal deformability $\Lambda$")
    ax.legend(handles=list(ax.lines[-len(sequences) :]), frameon=False, fontsize="small")
    draw_mergers(ax, seen)
    return ax


def draw_sequences(ax: Axes, sequences: Sequence[Stars]) -> list[Line2D]:
    """The curves, on labelled axes that fit them. Returns the entries for a legend."""
    handles = []
    radii: list[float] = []
    for i, stars in enumerate(sequences):
        colour = COLOURS[i % (len(COLOURS) - 1)]  # the last is too pale for a line
        radius = np.where(stars.stable, stars.radius, np.nan)
        heaviest = f", up to {stars.m_max:.2f} $M_\\odot$" if np.isfinite(stars.m_max) else ", maximum not reached"
        label = plain(stars.name or "unnamed") + heaviest
        handles += ax.plot(radius, stars.mass, color=colour, linestyle=DASHES[i % len(DASHES)], label=label)
        ax.plot(stars.r_max, stars.m_max, "o", color=colour, markersize=4.5)
        ax.plot(np.where(stars.mass >= stars.m_causal, radius, np.nan), stars.mass, color=colour, **HIGHLIGHT)
        radii.extend(stars.radius[stars.mass >= min(_LIGHTEST_SHOWN, stars.mass.max())])
    if any(np.isfinite(stars.m_causal) for stars in sequences):
        handles.append(Line2D([], [], color="0.3", label="acausal centre", **HIGHLIGHT))
    top = max(_HEAVIEST_PULSAR, *(stars.mass.max() for stars in sequences))
    ax.set(xlim=(0.85 * min(radii), 1.18 * max(radii)), xlabel="radius (km)")
    ax.set(ylim=(0, 1.1 * top), ylabel=r"gravitational mass ($M_\odot$)")
    return handles
