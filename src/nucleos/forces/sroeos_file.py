"""A Skyrme force from an input file of SROEOS (Schneider, Roberts & Ott 2017)."""

from dataclasses import replace
from typing import Any

from nucleos.constants import NEUTRON_MASS
from nucleos.errors import InputError
from nucleos.forces.force import CriticalCurve, Masses, Tension
from nucleos.forces.skyrme import MOST_TERMS, Skyrme
from nucleos.forces.soundness import saturation_density
from nucleos.namelist import Namelist

LATTIMER_SWESTY_MASSES = Masses(NEUTRON_MASS, NEUTRON_MASS, difference=1.29, alpha_binding=28.3)

_COEFFICIENTS = "t0 t1 t2 t3 x0 x1 x2 x3 sigma a b c d delta alpha1 alpha2 qnn qnp qpn qpp"
_TENSION = ("surface_sigma", "surface_lambda", "surface_q", "surface_p")
_KNOWN = (
    *("make_hdf5_table", "write_solutions_to_file", "output_directory"),  # SROEOS's own output; no physics
    *("filename_base", "skyrme_parametrization_type", "non_local_terms", "use_default_constants"),
    *(f"coeff_{name}" for name in _COEFFICIENTS.split()),
    *("fit_surface", *_TENSION, "fit_temperature", "t_crit", "t_crit_coeffs", "fix_heavy_nuclei_size", "a00"),
    *("high_density_stiffening", "stiffening_exponent", "stiffening_ratio", "stiffening_symmetry"),
)


def force_from_namelist(text: str, default_name: str) -> Skyrme:
    file = Namelist(text, _KNOWN)
    common: dict[str, Any] = {
        "name": file.text("filename_base", default_name),
        "reference": "an SROEOS input file",
    }
    if file.choice("use_default_constants", range(2), 0):
        common["masses"] = LATTIMER_SWESTY_MASSES
    if file.flag("fix_heavy_nuclei_size", False):
        common["fixed_mass_number"] = file.number("a00", 60.0)
    if not file.flag("fit_surface", True):
        common["tension"] = Tension(*map(file.number, _TENSION))
    if not file.flag("fit_temperature", True):
        common["critical"] = CriticalCurve(file.number("t_crit"), *file.numbers("t_crit_coeffs", 4))

    terms = file.choice("non_local_terms", range(1, MOST_TERMS - 1), 1)
    if file.choice("skyrme_parametrization_type", range(2)) == 0:
        common |= {key: file.number(f"coeff_{key}") for key in ("t0", "t1", "t2", "x0", "x1", "x2")}
        common |= {key: file.numbers(f"coeff_{key}", terms) for key in ("t3", "x3", "sigma")}
        force = Skyrme.from_standard(**common)
    else:
        force = Skyrme(
            a=(file.number("coeff_a"), *file.numbers("coeff_c", terms)),
            b=(file.number("coeff_b"), *file.numbers("coeff_d", terms)),
            delta=(2.0, *(1 + delta for delta in file.numbers("coeff_delta", terms))),
            alpha1=file.number("coeff_alpha1"),
            alpha2=file.number("coeff_alpha2"),
            q_nn=_gradient_term(file, "coeff_qnn", "coeff_qpp"),
            q_np=_gradient_term(file, "coeff_qnp", "coeff_qpn"),
            **common,
        )
    if file.flag("high_density_stiffening", False):
        return _stiffened(force, *(file.number(f"stiffening_{key}") for key in ("exponent", "ratio", "symmetry")))
    return force


def _gradient_term(file: Namelist, *twins: str) -> float | None:
    values = {file.number(key) for key in twins if key in file}
    if len(values) > 1:
        raise InputError(f"{' and '.join(twins)} differ; in a Skyrme force they are equal")
    return values.pop() if values else None


def _stiffened(force: Skyrme, exponent: float, ratio: float, symmetry: float) -> Skyrme:
    """Add a term n^(1 + exponent) that gives `ratio` of the first density-dependent term's incompressibility."""
    if exponent <= 1:
        raise InputError(f"stiffening_exponent = {exponent:g} stiffens nothing; use more than 1")
    first, n_sat = force.delta[1] - 1, saturation_density(force)
    strength = ratio * (force.a[1] + force.b[1]) * n_sat ** (first - exponent)
    strength *= first * (first - 1) / (exponent * (exponent - 1))
    a, b = symmetry * strength, (1 - symmetry) * strength
    return replace(force, a=(*force.a, a), b=(*force.b, b), delta=(*force.delta, 1 + exponent))
