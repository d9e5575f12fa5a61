"""The result of a study."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nucleos.forces.fit import UNITS
from nucleos.inference.posterior import DERIVED, Band, Posterior
from nucleos.inference.sampling import import_sampler
from nucleos.plots.observations import draw_mass_radius
from nucleos.plots.quantities import DENSITY
from nucleos.plots.style import COLOURS, plain

_LABELS = {"m_max": r"$M_\mathrm{max}$ ($M_\odot$)", "r_14": "$R_{1.4}$ (km)", "lambda_14": r"$\Lambda_{1.4}$"}
_PANEL, _SHOWN = 1.7, 0.998  # inches; and the share of the draws within its axes


def _sized(figure: Figure | None, width: float, height: float) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(width, height)
    return figure


def posterior_corner(posterior: Posterior, *, figure: Figure | None = None) -> Figure:
    """Draw each parameter, M_max, R_1.4 and Lambda_1.4, and each pair of them with its 68% and 95% regions.

    Parameters
    ----------
    posterior : Posterior
        From `infer`.
    figure : matplotlib.figure.Figure, optional
        An empty one to draw in. By default, a new pyplot figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    import_sampler()
    from corner import corner

    draws = posterior.draws
    names = [
        name for name in (*posterior.parameters, *DERIVED) if np.isfinite(draws[name]).all() and np.ptp(draws[name])
    ]
    labels = [_LABELS.get(name) or plain(name) + f" ({UNITS.get(name)})" * bool(UNITS.get(name)) for name in names]
    figure = _sized(figure, side := _PANEL * (len(names) + 1.5), side)
    return corner(
        np.transpose([draws[name] for name in names]),
        labels=labels,
        range=[_SHOWN] * len(names),
        fig=figure,
        color=COLOURS[0],
        levels=(0.68, 0.95),
        quantiles=(0.16, 0.5, 0.84),
        smooth=1.0,
        plot_datapoints=False,
        plot_density=False,
        fill_contours=True,
        max_n_ticks=4,
        quiet=True,
    )


def _draw_band(ax: Axes, band: Band, is_upright: bool) -> None:
    fill, (_, _, median, _, _) = ax.fill_betweenx if is_upright else ax.fill_between, band.percentiles
    for i, label in enumerate(("90%", "68%")):
        fill(band.x, *band.percentiles[[i, -1 - i]], color=COLOURS[0], alpha=0.2 + 0.15 * i, linewidth=0, label=label)
    ax.plot(*((median, band.x) if is_upright else (band.x, median)), color=COLOURS[0], label="median")


def posterior_bands(posterior: Posterior, *, figure: Figure | None = None) -> Figure:
    """Draw the bands of R(M), with the study's observations, and of P(n) in cold stars.

    At each mass or density, a band is over the draws whose stars reach it.

    Parameters
    ----------
    posterior, figure
        As for `posterior_corner`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    (figure := _sized(figure, 10, 4.2)).set_layout_engine("constrained")
    stars, matter = figure.subplots(1, 2)
    _draw_band(stars, posterior.mass_radius, is_upright=True)
    stars.set(xlabel="radius (km)", ylabel=r"gravitational mass ($M_\odot$)")
    draw_mass_radius(stars, posterior._data)
    _draw_band(matter, posterior.pressure, is_upright=False)
    matter.set(xlabel=DENSITY, ylabel="pressure (MeV fm$^{-3}$)", yscale="log")
    matter.legend(frameon=False, loc="lower right")
    return figure
