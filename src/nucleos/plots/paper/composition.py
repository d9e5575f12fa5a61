"""The composition over n and T: fig:APR_x and fig:A."""

from functools import cache

import numpy as np

from nucleos.plots.colour_scale import colour_scale
from nucleos.plots.cuts import Cut, Window, cut
from nucleos.plots.maps import paint, shown
from nucleos.plots.paper import models
from nucleos.plots.paper.panels import PROTON_FRACTIONS, label, panels
from nucleos.plots.paper.pasta import FORCES
from nucleos.plots.paper.report import Claim, Plate, listed
from nucleos.plots.quantities import DENSITY, TEMPERATURE

_SPECIES = {
    "x_n": "neutrons, $x_n$",
    "x_p": "protons, $x_p$",
    "x_alpha": r"alphas, $x_\alpha$",
    "x_heavy": "nuclei, $x_h$",
}
_TITLES = [f"$y$ = {y:g}" for y in PROTON_FRACTIONS]
_TICKS = 10.0 ** np.arange(-9, 0, 2)


@cache
def _cuts(model: str) -> list[Cut]:
    return [cut(models.baryons(model), Window((1e-10, 0.3), (0.1, 50), y), (200, 110)) for y in PROTON_FRACTIONS]


def fractions() -> Plate:
    figure, axes = panels(4, 4)
    for row, (name, symbol) in zip(axes, _SPECIES.items(), strict=True):
        scale = colour_scale(np.zeros(1), logarithmic=True, limits=(1e-4, 1))
        meshes = [paint(ax, plane, plane[name], scale) for ax, plane in zip(row, _cuts("APR"), strict=True)]
        figure.colorbar(meshes[0], ax=row, label=symbol, extend=scale.extend, pad=0.015)
    axes[0, 0].set_xticks(_TICKS)
    label(axes, DENSITY, TEMPERATURE, _TITLES)

    eos = models.baryons("APR")
    n, T = np.geomspace(1e-10, 0.16, 2000), np.geomspace(0.1, 50, 300)
    cold, cool = (eos.state(n, temperature, 0.5) for temperature in (0.3, 1.0))
    uniform_from, heavy_from = n[cold.x_heavy > 0].max(), n[cool.x_heavy > 0.5].min()
    heated = eos.state(1e-6, T, 0.5)
    leader = np.argmax([heated.x_heavy, heated.x_alpha, heated.x_n + heated.x_p], axis=0)
    changes = T[1:][np.diff(leader) != 0]
    dripped = eos.state(1e-3, 0.1, PROTON_FRACTIONS[::-1]).x_n
    claims = [
        Claim(
            "Below about 1 MeV, symmetric matter is mostly heavy nuclei.",
            f"At 0.3 MeV they hold over {np.floor(100 * cold.x_heavy[n < 0.09].min()):.0f}% of the baryons at every "
            f"density shown, up to 0.09 fm^{{-3}}. At 1 MeV they hold most from 10^{{{np.log10(heavy_from):.1f}}} "
            "fm^{-3} on.",
            bool((cold.x_heavy[n < 0.09] > 0.5).all()),
        ),
        Claim(
            "It turns uniform near 0.10 fm^{-3}.",
            f"At 0.3 MeV it does so at {uniform_from:.3f} fm^{{-3}}.",
            bool(abs(uniform_from - 0.1) < 0.02),
        ),
        Claim(
            "Heat breaks the nuclei into alpha particles, and those into nucleons.",
            f"In symmetric matter at 10^{{-6}} fm^{{-3}}, alphas lead from {changes[0]:.1f} MeV, and nucleons from "
            f"{changes[-1]:.1f} MeV.",
            bool(len(changes) == 2 and (np.diff(leader) >= 0).all()),
        ),
        Claim(
            "As y falls, neutrons leave the nuclei.",
            f"At 10^{{-3}} fm^{{-3}} and 0.1 MeV, x_{{n}} is {', '.join(f'{x:.2f}' for x in dripped)} for y = 0.5, "
            "0.3, 0.1 and 0.01.",
            bool((np.diff(dripped) > 0).all()),
        ),
    ]
    caption = "The share of the baryons in each species, for APR with one kind of heavy nucleus at every density."
    return Plate("fig:APR_x", "APR's composition", figure, caption, claims)


def mass_numbers() -> Plate:
    figure, axes = panels(3, 4)
    masses = np.array([[shown(plane, "a_heavy") for plane in _cuts(model)] for model in FORCES])
    scale = colour_scale(masses, logarithmic=False, limits=(0, 250))
    for row, model, values in zip(axes, FORCES, masses, strict=True):
        for ax, plane, panel in zip(row, _cuts(model), values, strict=True):
            mesh = paint(ax, plane, panel, scale)
    figure.colorbar(mesh, ax=axes, label="mass number $A$", extend=scale.extend, pad=0.015, aspect=40)
    axes[0, 0].set_xticks(_TICKS)
    label(axes, DENSITY, [f"{model}\n{TEMPERATURE}" for model in FORCES], _TITLES)

    published = np.isfinite(masses) & [[plane["constructions"] == 0 for plane in _cuts(model)] for model in FORCES]
    heaviest = np.mean(masses[:, published.all(axis=0)].argmax(axis=0) == FORCES.index("SkAPR"))
    melts = np.where(published.any(axis=3), _cuts("APR")[0].T, 0).max(axis=2)  # by force and y
    leads = int((melts[0] > melts[1:].max(axis=0)).sum())
    neutron_rich = dict(zip(FORCES, melts[:, 0], strict=True))
    claims = [
        Claim(
            "SkAPR has the heaviest nuclei.",
            f"It does on {heaviest:.0%} of the area in which all three have nuclei.",
            bool(heaviest > 0.5),
        ),
        Claim(
            "APR's nuclei often melt last.",
            f"They melt last at {leads} of the {len(PROTON_FRACTIONS)} proton fractions.",
            leads > len(PROTON_FRACTIONS) / 2,
        ),
        Claim(
            "APR's nuclei survive a greater neutron excess.",
            f"All three have nuclei at y = 0.01, where they last to {listed(neutron_rich, '.1f', 'MeV')}.",
            bool(melts[:, 0].argmax() == 0),
        ),
    ]
    caption = (
        "The mass number of the heavy nuclei. Grey, which is black in the paper, means none, or a mere trace. The dark "
        "rim at A = 16 is our continuation of the drop (see fig:u_APR), which the tests below leave out."
    )
    return Plate("fig:A", "The size of nuclei", figure, caption, claims)
