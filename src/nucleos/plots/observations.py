"""Observations and theory, behind other curves."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr

from nucleos.inference.observations import Datum, Mass, Merger, Radius
from nucleos.inference.theory import CHIRAL_ENERGY, CHIRAL_N, FLOW_BAND, FLOW_N, chiral_covariance
from nucleos.plots.style import plain

_WITHIN, _USUAL_RADIUS = 0.68, 12.0  # and km; a label points away from that
_SHADE, _INK = "0.87", "0.35"
_NICER = "#8C6D31"


def draw_mass_radius(ax: Axes, data: Iterable[Datum]) -> None:
    """A mass is a band of one deviation, and a mass with a radius its 68% region. The axis grows to hold them."""
    for datum in data:
        label = plain(datum.of or datum.name)
        if isinstance(datum, Mass):
            ax.axhspan(datum.mean - datum.sigma, datum.mean + datum.sigma, color=_SHADE, linewidth=0, zorder=0)
            ax.text(0.99, datum.mean, label, transform=ax.get_yaxis_transform(), ha="right", va="center", fontsize=8)
        elif isinstance(datum, Radius):
            mass, radius = datum.mixture.mean[:, None] + datum.mixture.deviation[:, None] * np.linspace(-4, 4, 121)
            density, level = datum.mixture.density(mass[:, None], radius), datum.mixture.level(_WITHIN)
            (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
            ax.contourf(radius, mass, density, [level, np.inf], colors=_NICER, alpha=0.13, zorder=0)
            ax.contour(radius, mass, density, [level], colors=_NICER, linewidths=0.6, zorder=0)
            rows, columns = np.nonzero(density > level)
            is_high = datum.mixture.mean[1] > _USUAL_RADIUS
            corner = (columns + rows).argmax() if is_high else (columns - rows).argmin()
            place = radius[columns[corner]], mass[rows[corner]]
            ax.text(
                *place, label, color=_NICER, ha="left" if is_high else "right", va="bottom", fontsize=8, clip_on=True
            )
            ax.set(xlim=(min(left, radius[columns.min()] - 0.8), max(right, radius[columns.max()] + 0.8)))
            ax.set(ylim=(bottom, max(top, mass[rows.max()] + 0.1)))


def draw_mergers(ax: Axes, data: Iterable[Datum]) -> None:
    """The central 90% of each Lambda-tilde, at the mass of two equal stars of its chirp mass."""
    for datum in (datum for datum in data if isinstance(datum, Merger)):
        mixture = datum.mixture
        tilde = mixture.mean[1] + mixture.deviation[1] * np.linspace(-5, 5, 400)
        below = ndtr((tilde[:, None] - mixture.means[:, 1]) / np.sqrt(mixture.covariances[:, 1, 1])) @ mixture.weights
        low, middle, high = np.interp([0.05, 0.5, 0.95], below, tilde).clip(min=1.0)
        ax.errorbar(
            mass := 2**0.2 * datum.chirp_mass,
            middle,
            [[middle - low], [high - middle]],
            fmt="s",
            color=_INK,
            markersize=4,
            capsize=3,
        )
        ax.text(mass, low, f"{plain(datum.of or datum.name)}  ", color=_INK, ha="right", va="center", fontsize=8)


def draw_flow(ax: Axes) -> None:
    """The pressure of symmetric matter against the density."""
    ax.fill_between(FLOW_N, *FLOW_BAND, color=_SHADE, linewidth=0, zorder=0, label="flow (Danielewicz et al. 2002)")


def draw_chiral(ax: Axes) -> None:
    """That of neutron matter, with two deviations, from the differences of its energies."""
    n = (CHIRAL_N[1:] + CHIRAL_N[:-1]) / 2
    slope = np.diff(np.eye(len(CHIRAL_N)), axis=0) * (n**2 / np.diff(CHIRAL_N))[:, None]
    pressure, error = slope @ CHIRAL_ENERGY, 2 * np.sqrt(np.diag(slope @ chiral_covariance() @ slope.T))
    label = "chiral EFT (Drischler et al. 2020)"
    ax.fill_between(n, pressure - error, pressure + error, color="0.75", linewidth=0, zorder=0, label=label)
