"""tab:obs and tab:surf."""

# ruff: noqa: RUF001 (the page is written with Greek letters and minus signs)

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyfit

from nucleos.forces.catalogue import get_force
from nucleos.forces.fit import FITTED, fit_skyrme
from nucleos.forces.force import CriticalCurve, Surface
from nucleos.forces.parameters import matter_parameters
from nucleos.matter.drop.cell import critical_temperature
from nucleos.plots.paper import models
from nucleos.plots.paper.printed import MATTER, SURFACE
from nucleos.plots.paper.report import Comparison, Entry, listed, rounds_to
from nucleos.surface.fit import fitted_tension

SIZEABLE = 0.3  # of sigma_s: where the paper trusts its fit

_MATTER_NOTES = {("q_sat", "APR"): "third derivative", ("q_sym", "SkAPR"): "refit", ("l_sym", "NRAPR"): "rounding"}
_LAST_DIGITS = 1e-3  # relative; a larger difference is not one of rounding or of a refit
_SAME_TENSION = 0.02  # a tenth of the fit's own error
_SAME_CRITICAL = 0.04  # MeV; what the rounding of the five printed coefficients may add up to
_FROM_ROUNDED = 0.01  # what the rounding of sigma_s, lambda, q and p may do to A_S and S_S
_SKAPR_SIGMA = "1.11"  # MeV/fm^2; SkAPR's tension by the paper's recipe


def nuclear_matter() -> Comparison:
    ours = {model: models.parameters(model) for model in MATTER.models}

    def entry(key: str, model: str) -> Entry:
        printed, value = MATTER.text(key, model), getattr(ours[model], key)
        note = _MATTER_NOTES.get((key, model)) if rounds_to(value, printed, _LAST_DIGITS) else None
        return Entry(key, model, printed, value, note)

    entries = [entry(key, model) for key in MATTER.rows for model in MATTER.models]
    from_rounded = matter_parameters(
        fit_skyrme("APR", name="rounded", **{key: MATTER.value(key, "APR") for key in FITTED})
    )
    notes = {
        "third derivative": f"The two differ by {abs(ours['APR'].q_sat / MATTER.value('q_sat', 'APR') - 1):.3%}. "
        "Ours is a third derivative taken in 30-digit arithmetic. The paper does not say how it took its own, and we "
        "have not found the cause.",
        "rounding": f"Ours is {ours['NRAPR'].l_sym:.4f}, at the very edge between two roundings.",
        "refit": "The paper does not print SkAPR's coefficients, so we fit them to APR as it describes. Q_{sym} is "
        "not fitted, and feels the last digits of what is: a fit to APR's values as printed gives "
        f"{from_rounded.q_sym:.2f}.",
    }
    introduction = (
        "Cold uniform matter about saturation. The paper's column of empirical values is in `nucleos matter`."
    )
    return Comparison("tab:obs", "Nuclear-matter parameters", introduction, MATTER.symbols, entries, notes)


def nuclear_surface() -> Comparison:
    ours = {
        model: replace(models.surface(model), parameters=_fitted_as_printed(model)).figures()
        for model in SURFACE.models
    }
    by_print = {
        model: replace(models.surface(model), parameters=models.printed_surface(model)).figures()
        for model in SURFACE.models
    }
    explained = {model: _surface_notes(model, ours[model], by_print[model]) for model in SURFACE.models}
    entries = [
        Entry(key, model, SURFACE.text(key, model), ours[model][key], explained[model].get(key))
        for key in SURFACE.rows
        for model in SURFACE.models
    ]
    sigma_ratio = SURFACE.value("sigma_s", "SkAPR") / ours["SkAPR"]["sigma_s"]
    sroeos = get_force("NRAPR").critical
    assert sroeos is not None

    def of_print(key: str, form: str) -> str:
        return listed({model: by_print[model][key] for model in SURFACE.models}, form)

    notes = {
        "fit": "These three are fitted together and trade against each other, and the paper does not say which points "
        f"it fitted. So compare the curves: wherever σ exceeds {SIZEABLE} σ_{{s}}, our σ/σ_{{s}} and the printed one "
        f"differ by at most {listed({model: _tension_gap(model) for model in SURFACE.models}, '.1%')}.",
        "SkAPR": "We follow the paper's recipe, with APR's gradient terms in saturated matter. As σ grows with their "
        f"root, the printed value needs terms {sigma_ratio**2:.2f} times as large; we do not know their origin. It is "
        "no misprint, for the printed A_{S} and S_{S} follow from it. Our SkAPR preset keeps it, as do the figures of "
        "nuclei.",
        "A_S": "The printed row is ten times too large, and in the wrong unit. With A_{S} = -2π r_{0}^{2} "
        f"∂^{{2}}σ/∂T^{{2}}, the paper's own parameters give {of_print('a_s', '.3f')} per MeV. Ours for SkAPR also "
        "has the lower σ_{s}.",
        "S_S": "S_{S} = −(π/2) r_{0}^{2} ∂^{2}σ/∂y^{2} follows from λ, q and σ_{s}, and differs as they do. The "
        f"paper's own parameters, rounded as they are, give {of_print('s_s', '.1f')} MeV.",
        "critical": "The curves T_{c}(y) differ by at most "
        f"{listed({model: _critical_gap(model) for model in SURFACE.models}, '.3f', 'MeV')}. For NRAPR, the authors' "
        f"code SROEOS gives a_{{c}} = {sroeos.a_c:.4f} and c_{{c}} = {sroeos.c_c:.4f}, as we do.",
    }
    introduction = (
        "The surface tension is computed afresh from each force, with Woods-Saxon profiles, and fitted by the paper's "
        "formula. So is the critical temperature, here over the authors' steps of 0.005 in y. `nucleos surface` fits "
        "it by an integral, which is smooth in the force and gives other coefficients for nearly the same curve."
    )
    return Comparison("tab:surf", "Surface parameters", introduction, SURFACE.symbols, entries, notes)


def _fitted_as_printed(model: str) -> Surface:
    """With T_c fitted at the fixed y that the surface lists, which are those of the authors' fits."""
    surface = models.surface(model)
    found, t_c0 = np.isfinite(surface.t_c), surface.parameters.critical.t_c0
    coefficients = polyfit((1 - 2 * surface.y[found]) ** 2, surface.t_c[found] / t_c0, 3)
    return Surface(surface.parameters.tension, CriticalCurve(t_c0, *coefficients.tolist()))


def _surface_notes(model: str, ours: Mapping[str, float], by_print: Mapping[str, float]) -> dict[str, str]:
    """The note of each entry for which what the note says is so."""
    same_shape = _tension_gap(model) <= _SAME_TENSION
    is_skapr = model == "SkAPR" and rounds_to(ours["sigma_s"], _SKAPR_SIGMA)
    same_fit = same_shape and (is_skapr or rounds_to(ours["sigma_s"], SURFACE.text("sigma_s", model)))
    notes = {
        "fit": (same_shape, "lambda q p"),
        "critical": (_critical_gap(model) <= _SAME_CRITICAL, "a_c b_c c_c d_c"),
        "SkAPR": (is_skapr, "sigma_s"),
        "A_S": (same_fit and rounds_to(10 * by_print["a_s"], SURFACE.text("a_s", model), _FROM_ROUNDED), "a_s"),
        "S_S": (same_fit and rounds_to(by_print["s_s"], SURFACE.text("s_s", model), _FROM_ROUNDED), "s_s"),
    }
    return {key: note for note, (holds, keys) in notes.items() if holds for key in keys.split()}


def _tension_gap(model: str) -> float:
    y_i, T = models.surface(model).computed[:2]
    ours, printed = (
        fitted_tension(surface, y_i, T) / surface.tension.sigma_s
        for surface in (models.surface(model).parameters, models.printed_surface(model))
    )
    return float(abs(ours[printed > SIZEABLE] / printed[printed > SIZEABLE] - 1).max())


def _critical_gap(model: str) -> float:
    surface = models.surface(model)
    y = surface.y[np.isfinite(surface.t_c)]
    ours, printed = (
        critical_temperature(fit.critical, y) for fit in (_fitted_as_printed(model), models.printed_surface(model))
    )
    return float(abs(ours - printed).max())
