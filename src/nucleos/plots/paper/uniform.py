"""Uniform matter: fig:pres, fig:meff and fig:meff1."""

import numpy as np

from nucleos.constants import NEUTRON_MASS
from nucleos.forces.parameters import EMPIRICAL, EMPIRICAL_ERROR
from nucleos.inference.theory import FLOW_BAND, FLOW_N
from nucleos.matter.bulk.uniform_matter import uniform_matter
from nucleos.numerics.arrays import Array
from nucleos.plots.observations import draw_chiral, draw_flow
from nucleos.plots.paper import models
from nucleos.plots.paper.panels import PROTON_FRACTION, label, panels
from nucleos.plots.paper.printed import MODELS
from nucleos.plots.paper.report import Claim, Plate, spread
from nucleos.plots.quantities import DENSITY
from nucleos.plots.style import COLOURS, DASHES

_COMPARED = ("APR", "NRAPR")
_NEGLIGIBLE = 0.01  # of m_n
_MASS_DENSITIES = np.linspace(1e-4, 1.0, 200)


def pressure() -> Plate:
    figure, axes = panels(1, 2, scale=1.6)
    n = np.linspace(0.1, 0.8, 701)
    for ax, y, key in zip(axes[0], (0.5, 0.0), ("p4_snm", "p4_pnm"), strict=True):
        for model, colour, dashes in zip(MODELS, COLOURS, DASHES, strict=False):
            ax.plot(n, uniform_matter(model, n, y).pressure, color=colour, linestyle=dashes, label=model)
        mean, error = getattr(EMPIRICAL, key), getattr(EMPIRICAL_ERROR, key)
        n_4 = 4 * models.parameters("APR").n_sat
        ax.errorbar(n_4, mean, error, fmt="ks", markersize=4, capsize=3, label="empirical (tab:obs)")
        ax.set(yscale="log", xlim=n[[0, -1]], ylim=(0.5, 600))
    draw_flow(axes[0, 0])
    draw_chiral(axes[0, 1])
    axes[0, 0].legend(handles=axes[0, 0].collections[-1:], loc="lower right", frameon=False, fontsize="small")
    axes[0, 1].legend(loc="lower right", frameon=False, fontsize="small")
    label(axes, DENSITY, "pressure (MeV fm$^{-3}$)", ["symmetric matter", "neutron matter"])

    at_four = {key: [getattr(models.parameters(model), key) for model in MODELS] for key in ("p4_snm", "p4_pnm")}
    inside = [
        abs(value - getattr(EMPIRICAL, key)) <= getattr(EMPIRICAL_ERROR, key)
        for key, values in at_four.items()
        for value in values
    ]
    symmetric = np.array([uniform_matter(model, FLOW_N, 0.5).pressure for model in MODELS])
    in_flow = (symmetric > FLOW_BAND[0]) & (symmetric < FLOW_BAND[1])
    widths = np.ptp(
        np.array([uniform_matter(model, [0.16, 0.32, 0.48, 0.64], 0.0).pressure for model in MODELS]), axis=0
    )
    claims = [
        Claim(
            "The pressures lie mostly within the bands from heavy-ion flow and chiral effective field theory.",
            f"At four densities, {in_flow.sum()} of the {in_flow.size} pressures of symmetric matter are in the band "
            f"of flow. Of the ranges that tab:obs gives at 4 n_{{sat}}, {sum(inside)} of the "
            f"{len(inside)} pressures are inside. Symmetric matter has {spread(at_four['p4_snm'], '.0f')} MeV "
            f"fm^{{-3}}, the most in APR_LDP, and neutron matter {spread(at_four['p4_pnm'], '.0f')} MeV fm^{{-3}}.",
            min(np.mean(inside), in_flow.mean()).item() > 0.5,
        ),
        Claim(
            "The models drift apart as the density rises.",
            "In neutron matter at 0.16, 0.32, 0.48 and 0.64 fm^{-3}, the stiffest and the softest differ by "
            f"{', '.join(f'{width:.2g}' for width in widths)} MeV fm^{{-3}}.",
            bool((np.diff(widths) > 0).all()),
        ),
    ]
    caption = (
        "The pressure at T = 0. APR's plateau is the mixed phase of its pion condensate. The band of flow is "
        "coarsely read off its figure. A later chiral band, of two deviations, stands in for that of Tews et al. 2018."
    )
    return Plate("fig:pres", "Pressure of cold matter", figure, caption, claims)


def _masses(model: str, n: Array | float, y: Array | float) -> Array:
    """Of the neutron and of the proton, in units of the neutron's."""
    matter = uniform_matter(model, n, y)
    return np.array([matter.m_eff_n, matter.m_eff_p]) / NEUTRON_MASS


def mass_maps() -> Plate:
    figure, axes = panels(2, 2, scale=1.3)
    y, levels = np.linspace(0, 0.5, 26)[:, None], np.linspace(0.1, 1, 19)
    for row, model in zip(axes, _COMPARED, strict=True):
        for ax, mass in zip(row, _masses(model, _MASS_DENSITIES, y), strict=True):
            filled = ax.contourf(_MASS_DENSITIES, y[:, 0], mass, levels, cmap="viridis")
            lines = ax.contour(filled, levels=levels[4:-3:2], colors="white", linewidths=0.6)
            ax.clabel(lines, fontsize=8)
    figure.colorbar(filled, ax=axes, label="effective mass $m^* / m_n$", ticks=levels[::2], aspect=30)
    label(axes, DENSITY, [f"{model}\n{PROTON_FRACTION}" for model in _COMPARED], ["neutrons", "protons"])

    def gap(model: str, n: Array) -> float:
        return float(abs(_masses(model, n, y) - _masses("NRAPR", n, y)).max())

    dilute = gap("APR", _MASS_DENSITIES[_MASS_DENSITIES <= models.parameters("APR").n_sat])
    claims = [
        Claim(
            "Below saturation the effective masses of APR and NRAPR hardly differ.",
            f"They differ there by at most {dilute:.3f} m_{{n}}, and at 1 fm^{{-3}} by up to "
            f"{gap('APR', _MASS_DENSITIES):.3f} m_{{n}}.",
            dilute < _NEGLIGIBLE,
        ),
        Claim(
            "SkAPR is too like NRAPR to be worth drawing.",
            f"Over the whole figure they differ by at most {(skyrme := gap('SkAPR', _MASS_DENSITIES)):.3f} m_{{n}}.",
            skyrme < _NEGLIGIBLE,
        ),
    ]
    return Plate("fig:meff", "Effective masses", figure, "The effective masses in uniform matter.", claims)


def mass_curves() -> Plate:
    figure, axes = panels(1, 2, scale=1.5)
    for model, width, dashes in zip(_COMPARED, (2.2, 1.0), DASHES, strict=False):
        for y, colour in ((0.1, COLOURS[1]), (0.5, "black")):
            for ax, mass in zip(axes[0], _masses(model, _MASS_DENSITIES, y), strict=True):
                ax.plot(_MASS_DENSITIES, mass, dashes, color=colour, linewidth=width, label=f"{model}, $y$ = {y}")
    axes[0, 1].set(xlim=(0, 1), ylim=(0.1, 1))
    axes[0, 1].legend(frameon=False)
    label(axes, DENSITY, "effective mass $m^* / m_n$", ["neutrons", "protons"])

    dense = _MASS_DENSITIES[_MASS_DENSITIES > 0.2, None]
    apr, nrapr = (_masses(model, dense, np.array([0.1, 0.5])) for model in _COMPARED)
    claim = Claim(
        "At high density APR's masses fall more slowly than NRAPR's.",
        f"Each of APR's four curves is the higher from 0.2 fm^{{-3}} on. In symmetric matter at 1 fm^{{-3}}, "
        f"m*/m_{{n}} is {apr[0, -1, 1]:.2f} against {nrapr[0, -1, 1]:.2f}.",
        bool((apr > nrapr).all()),
    )
    return Plate("fig:meff1", "Effective masses at two proton fractions", figure, "Two cuts through fig:meff.", [claim])
