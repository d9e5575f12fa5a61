"""tab:NS and fig:mr."""

# ruff: noqa: RUF001 (the page is written with Greek letters and minus signs)

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nucleos.constants import SOLAR_MASS
from nucleos.inference.catalogue import DEFAULT, shipped
from nucleos.inference.observations import Mass
from nucleos.plots.observations import draw_mass_radius
from nucleos.plots.paper import models
from nucleos.plots.paper.printed import MODELS, STARS
from nucleos.plots.paper.report import Claim, Comparison, Entry, Plate, listed, rounds_to, spread
from nucleos.plots.stars import draw_sequences
from nucleos.plots.style import COLOURS
from nucleos.stars.star import Star, Structure

# R_1.4 in km from GW170817, as the paper quotes them.
_MOST = (12.0, 13.45)
_DE = (8.9, 13.2)

_SWAP = {"APR": "APR_LDP", "APR_LDP": "APR"}
_SWAPPED_ROWS = ("r_max", "compactness_max", "n_c_max", "p_c_max", "y_c_max")

# How closely the stars with the excess energy must be the printed ones, for that to count as the explanation.
_SAME_MASS = 1e-3  # a fifteenth of what the excess energy does to the maximum mass
_SAME_CENTRE = 5e-3  # a quarter of what it does to the central density
_FLAT = 5e-4  # solar masses; the rounding of the printed maximum
_EDGE = (3e-7, 3e-6)  # fm^-3; the printed radii all end in this decade, which is some 30 m of crust


def _values(model: str, excess: bool) -> dict[str, float]:
    sequence, n_sat = models.stars(model, excess), models.parameters(model).n_sat
    values = {"m_max": sequence.m_max}
    for tag, star in (("14", sequence.at_mass(1.4)), ("max", sequence.heaviest)):
        values |= {
            f"r_{tag}": star.radius,
            f"compactness_{tag}": SOLAR_MASS * star.mass / star.radius,
            f"n_c_{tag}": star.central_density / n_sat,
            f"p_c_{tag}": star.central_pressure,
            f"y_c_{tag}": star.central_ye,
        }
    return values


def _density_at(star: Star, radius: float) -> float:
    profile = star.profile()
    return math.exp(np.interp(radius, profile.radius, np.log(profile.density)))


def _at_printed_pressure(model: str) -> Star:
    """The star with the excess energy whose centre is that of the paper's heaviest."""
    pressure = STARS.value("p_c_max", _SWAP.get(model, model))
    return Structure(models.cold_matter(model, excess=True)).star(math.log(pressure))


def _note(key: str, column: str) -> str | None:
    """The note that explains an entry, if the route that it describes leads to the printed number."""
    swapped = column in _SWAP and key in _SWAPPED_ROWS
    model, printed = _SWAP[column] if swapped else column, STARS.text(key, column)
    quantity, _, which = key.rpartition("_")
    sequence = models.stars(model, True)
    star = sequence.at_mass(1.4) if which == "14" else _at_printed_pressure(model)
    if quantity == "m":
        holds = rounds_to(sequence.m_max, printed, _SAME_MASS)
    elif quantity == "r":
        holds = _EDGE[0] < _density_at(star, float(printed)) < _EDGE[1]
    elif quantity == "compactness":  # of the mass and the radius in its own column, swapped or not
        mass = 1.4 if which == "14" else models.stars(column, True).m_max
        holds = rounds_to(SOLAR_MASS * mass / STARS.value(f"r_{which}", column), printed)
    elif key == "p_c_max":
        holds = sequence.m_max - star.mass < _FLAT
    else:
        centre = {"p_c": star.central_pressure, "y_c": star.central_ye}
        centre["n_c"] = star.central_density / models.parameters(model).n_sat
        holds = rounds_to(centre[quantity], printed, _SAME_CENTRE)
    return ("swap" if swapped else "excess") if holds else None


def star_table() -> Comparison:
    ours, excess = ({model: _values(model, more) for model in MODELS} for more in (False, True))
    entries = [
        Entry(key, model, STARS.text(key, model), ours[model][key], _note(key, model), excess[model][key])
        for key in STARS.rows
        for model in MODELS
    ]

    def gap(*keys: str) -> float:
        return max(abs(excess[model][key] / STARS.value(key, model) - 1) for key in keys for model in MODELS)

    def printed(key: str, model: str) -> float:
        return STARS.value(key, _SWAP.get(model, model))

    at_print = {model: _at_printed_pressure(model) for model in MODELS}
    shortfall = max(excess[model]["m_max"] - star.mass for model, star in at_print.items())
    density_gap = max(
        abs(star.central_density / models.parameters(model).n_sat / printed("n_c_max", model) - 1)
        for model, star in at_print.items()
    )
    edges = [_density_at(models.stars(model, True).at_mass(1.4), STARS.value("r_14", model)) for model in MODELS]
    edges += [_density_at(star, printed("r_max", model)) for model, star in at_print.items()]
    notes = {
        "excess": "The printed stars are those of matter with too much energy. The column + E is our result with 20 "
        "MeV per baryon added to the energy density, which is the shift that the authors' file format applies to keep "
        "energies positive. SkAPR needs 30 MeV, a value that we infer from this table. The four maximum masses then "
        f"agree within {gap('m_max'):.2%}, and the central densities and pressures at 1.4 M_{{☉}} within "
        f"{gap('n_c_14', 'p_c_14'):.1%}. Stars of the authors' published APR table, without the shift, reach 2.196 "
        "M_{☉} and have R_{1.4} = 11.57 km, like ours.",
        "swap": "In these five rows the columns of APR and APR_LDP are also swapped: read + E against the other's "
        "print.",
        "flat": "What is left at the maximum comes from its flatness. At the printed central pressures, our + E stars "
        f"are within {shortfall:.4f} M_{{☉}} of the heaviest, and have the printed densities within {density_gap:.1%}.",
        "edge": "What is left in the radii is the outermost crust. In all eight stars the printed radius lies where "
        f"our density is {spread((edge / 1e-6 for edge in edges), '.1f')} × 10^{{-6}} fm^{{-3}}, as if the paper's "
        "stars ended there. Ours go on to 10^{-14} fm^{-3}.",
    }
    introduction = (
        "Cold stars in beta equilibrium, with electrons and no muons, as `nucleos star` gives them. "
        "β is the compactness, and the index c marks the centre."
    )
    return Comparison("tab:NS", "Neutron stars", introduction, STARS.symbols, entries, notes, evidence="+ E")


def mass_radius() -> Plate:
    figure = Figure((7.5, 5.2), layout="constrained")
    ax = figure.subplots()
    handles = draw_sequences(ax, [models.stars(model) for model in MODELS])
    pulsar = shipped()["J0348_mass"]
    assert isinstance(pulsar, Mass)
    draw_mass_radius(ax, [pulsar, *map(shipped().__getitem__, DEFAULT)])
    for model, colour in zip(MODELS, COLOURS, strict=False):
        ax.plot(models.stars(model, True).radius, models.stars(model, True).mass, color=colour, linewidth=0.6)
        radii = [STARS.value("r_14", model), STARS.value("r_max", _SWAP.get(model, model))]
        ax.plot(radii, [1.4, STARS.value("m_max", model)], "x", color=colour)
    handles.append(Line2D([], [], color="0.3", linewidth=0.6, label="with the excess energy"))
    handles.append(Line2D([], [], color="0.3", marker="x", linestyle="", label="printed in tab:NS"))
    handles += ax.plot(_MOST, [1.4, 1.4], "k|-", linewidth=1, zorder=1, label="Most et al. 2018")
    handles += ax.plot(_DE, [1.36, 1.36], "k|:", linewidth=1, zorder=1, label="De et al. 2018")
    ax.legend(handles=handles, loc="lower left", frameon=False, fontsize="small")

    m_max, r_14 = ({model: getattr(models.stars(model), key) for model in MODELS} for key in ("m_max", "r_14"))
    below = {model: (pulsar.mean - m_max[model]) / pulsar.sigma for model in MODELS}
    claims = [
        Claim(
            "APR and APR_LDP carry well over the 2.01 ± 0.04 M_{☉} of PSR J0348+0432.",
            f"They carry {m_max['APR']:.3f} and {m_max['APR_LDP']:.3f} M_{{☉}}.",
            max(below["APR"], below["APR_LDP"]) < -2,
        ),
        Claim(
            "SkAPR only just reaches that pulsar's lower limit, and NRAPR misses it by two standard deviations.",
            f"Both do better without the excess energy of tab:NS. SkAPR carries {m_max['SkAPR']:.3f} M_{{☉}}, and "
            f"NRAPR's {m_max['NRAPR']:.3f} M_{{☉}} misses the lower limit by {below['NRAPR'] - 1:.1f} deviations.",
            round(below["SkAPR"]) == 1 and round(below["NRAPR"]) == 3,
        ),
        Claim(
            f"Only APR_LDP and SkAPR have R_{{1.4}} within the {_MOST[0]:g} to {_MOST[1]} km of Most et al. 2018.",
            f"R_{{1.4}} is {listed(r_14, '.2f', 'km')}.",
            [model for model in MODELS if _MOST[0] <= r_14[model] <= _MOST[1]] == ["APR_LDP", "SkAPR"],
        ),
        Claim(
            f"All four are within the {_DE[0]} to {_DE[1]} km of De et al. 2018.",
            f"They span {spread(r_14.values(), '.2f')} km.",
            all(_DE[0] < radius < _DE[1] for radius in r_14.values()),
        ),
    ]
    caption = (
        "Cold neutron stars. The thin curves have the excess energy of tab:NS, and the crosses are its printed stars, "
        "with the swapped radii put back. The 68% regions of NICER are later than the paper, and stand in for that of "
        "Nättilä et al. 2016, whose data we lack."
    )
    return Plate("fig:mr", "Mass and radius", figure, caption, claims)
