"""From what a file holds, a few figures or many samples, to a likelihood."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nucleos.errors import InputError
from nucleos.forces.toml_file import Settings, check_keys, check_version, number, text_of
from nucleos.inference.mixture import Mixture
from nucleos.inference.observations import (
    LEAST_MASS_RATIO,
    LIGHTEST_PULSAR,
    Mass,
    Merger,
    OfStars,
    Radius,
    tidal_weights,
)
from nucleos.limits import Range
from nucleos.numerics.arrays import Array

FORMAT_VERSION = 1
COMMON_KEYS = ("format_version", "source", "pulsar", "event")

MASS, RADIUS = Range("mass", 0.3, 4.0, "solar masses"), Range("radius", 5.0, 30.0, "km")
_CHIRP_MASS, _MASS_RATIO = MASS._replace(name="chirp_mass", low=0.7), Range("q", 0.3, 1.0)
_LAMBDA = Range("lambda_tilde", 0.0, 1e4)
_FOR_A_PULSAR, _FOR_A_MERGER = 4, 10  # Gaussians
_FEWEST_SAMPLES = 50
_USUAL_Q = {"mean": 1.0, "sigma": 0.15}
_PULSAR, _EVENT = re.compile(r"(?<![a-z])j\s?(\d{4})", re.I), re.compile(r"gw(\d{6})", re.I)


def object_named(text: str) -> str:
    """J0740 or GW170817, if a name holds such a word."""
    if pulsar := _PULSAR.search(text):
        return f"J{pulsar[1]}"
    return f"GW{event[1]}" if (event := _EVENT.search(text)) else ""


def labels(name: str, settings: Settings, *hints: str) -> dict[str, Any]:
    """The fields of `Datum`. The hints are other names that may tell the pulsar."""
    check_version(settings, FORMAT_VERSION)
    said = text_of(settings, "pulsar") or text_of(settings, "event")
    of = object_named(said) or said or next(filter(None, map(object_named, (name, *hints))), "")
    return {"name": name, "source": text_of(settings, "source"), "of": of}


def _gaussian(settings: Settings, allowed: Range) -> tuple[float, float]:
    if not isinstance(given := settings[allowed.name], dict):
        raise InputError(f"{allowed.name} needs its error; write {allowed.name} = {{mean = ..., sigma = ...}}")
    check_keys(given, ("mean", "sigma"), (), f" in {allowed.name}")
    mean = float(allowed.check(number("mean", given["mean"])))
    errors = Range(f"the sigma of {allowed.name}", 1e-5 * allowed.high, allowed.high, allowed.unit)
    return mean, float(errors.check(number("sigma", given["sigma"])))


def _one_gaussian(settings: Settings, first: Range, second: Range) -> Mixture:
    means, (a, b) = np.transpose([_gaussian(settings, allowed) for allowed in (first, second)])
    if not abs(correlation := number("correlation", settings.get("correlation", 0.0))) < 1:
        raise InputError(f"correlation = {correlation:g} is out of range; give a value between -1 and 1")
    return Mixture(np.ones(1), means[None], np.array([[[a * a, correlation * a * b], [correlation * a * b, b * b]]]))


def _listed_gaussians(rows: object) -> Mixture:
    values = Range("gaussians", -np.inf, np.inf).numbers(rows)
    if values.ndim != 2 or values.shape[1] != 6 or not np.isfinite(values).all():
        raise InputError("gaussians has a row for each: its weight, two means, two variances and their covariance")
    weights, x, y, xx, yy, xy = values.T
    if not ((weights > 0) & (xx > 0) & (xx * yy > xy**2)).all():
        raise InputError("one of the gaussians has no positive weight or covariance; correct its row")
    return Mixture(weights / weights.sum(), np.c_[x, y], np.array([[xx, xy], [xy, yy]]).transpose(2, 0, 1))


def _pulsar(mixture: Mixture, **more: Any) -> Radius:
    for allowed, mean in zip((MASS, RADIUS), mixture.mean, strict=True):
        allowed.check(mean)
    if mixture.mean[0] + 2 * mixture.deviation[0] < LIGHTEST_PULSAR:
        raise InputError(
            f"a star of {mixture.mean[0]:.3g} solar masses is below a pulsar's prior, from {LIGHTEST_PULSAR:g} up; "
            "leave it out"
        )
    return Radius(mixture=mixture, **more)


def from_figures(name: str, settings: Settings) -> OfStars:
    """A mass; a mass with a radius; or a merger."""
    known, is_merger = labels(name, settings), bool(settings.keys() & {"chirp_mass", "lambda_tilde"})
    needed = ["gaussians"] if "gaussians" in settings else ["lambda_tilde"] if is_merger else ["mass"]
    further = [] if "gaussians" in settings else ["q" if is_merger else "radius", "correlation"]
    check_keys(settings, needed + ["chirp_mass"] * is_merger, (*COMMON_KEYS, *further, "samples"))
    listed = _listed_gaussians(settings["gaussians"]) if "gaussians" in settings else None
    if is_merger:
        mixture = listed or _one_gaussian({"q": _USUAL_Q} | settings, _MASS_RATIO, _LAMBDA)
        least = min(LEAST_MASS_RATIO, LEAST_MASS_RATIO if listed else mixture.mean[0] - 2 * mixture.deviation[0])
        chirp_mass = float(_CHIRP_MASS.check(number("chirp_mass", settings["chirp_mass"])))
        least = max(least, _MASS_RATIO.low)
        return Merger(mixture=mixture, chirp_mass=chirp_mass, least_q=least, flat_in_each=bool(listed), **known)
    if listed or "radius" in settings:
        return _pulsar(listed or _one_gaussian(settings, MASS, RADIUS), **known)
    mean, sigma = _gaussian(settings, MASS)
    return Mass(mean=mean, sigma=sigma, **known)


def _medians(columns: Mapping[str, Array], weights: Array) -> dict[str, float]:
    medians = {name: float(np.quantile(x, 0.5, weights=weights, method="inverted_cdf")) for name, x in columns.items()}
    return {"samples": len(weights), "effective": float(weights.sum() ** 2 / (weights**2).sum()), **medians}


def from_samples(columns: Mapping[str, Array], known: Mapping[str, Any]) -> OfStars:
    """The columns are mass and radius, or mass_1, mass_2, lambda_1 and lambda_2; and maybe a weight."""
    weights = columns.get("weight", np.ones_like(next(iter(columns.values()))))
    if (weights < 0).any() or not weights.any():
        raise InputError("its weights are negative, or all zero; if that column is something else, name the columns")
    weights = weights / weights.max()
    if "radius" in columns:
        variables = {name: columns[name] for name in ("mass", "radius")}
    else:
        m_1, m_2, lambda_1, lambda_2 = (columns[name] for name in ("mass_1", "mass_2", "lambda_1", "lambda_2"))
        if not (np.minimum(m_1, m_2) > 0).all() or (np.minimum(lambda_1, lambda_2) < 0).any():
            raise InputError("it has a mass or a Lambda that is negative; check its columns")
        a, b = tidal_weights(q := np.minimum(m_1, m_2) / np.maximum(m_1, m_2))
        tilde = np.where(m_1 >= m_2, a * lambda_1 + b * lambda_2, a * lambda_2 + b * lambda_1)
        variables = {"q": q, "lambda_tilde": tilde, "chirp_mass": (m_1 * m_2) ** 0.6 / (m_1 + m_2) ** 0.2}
    read, (x, y, *_) = _medians(variables, weights), variables.values()
    if read["effective"] < _FEWEST_SAMPLES:
        raise InputError(
            f"it has {read['effective']:.0f} effective samples; give {_FEWEST_SAMPLES} at least, and better thousands"
        )
    if not (np.ptp(x) > 0 < np.ptp(y) and abs(np.corrcoef(x, y)[0, 1]) < 1 - 1e-9):
        raise InputError("its samples lie on a line; for a sharp measurement, give its mean and sigma in a TOML file")
    for allowed in (MASS, RADIUS, _LAMBDA, _CHIRP_MASS):
        if allowed.name in read:
            allowed._replace(name=f"the median {allowed.name}").check(read[allowed.name])
    if "radius" in columns:
        return _pulsar(Mixture.fitted(np.array([x, y]), weights, _FOR_A_PULSAR), read=read, **known)
    # The mirror images spare the fit an edge at q = 1.
    mixture = Mixture.fitted(np.array([np.r_[x, 2 - x], np.r_[y, y]]), np.r_[weights, weights], _FOR_A_MERGER)
    least = min(LEAST_MASS_RATIO, float(np.quantile(x, 0.005)))
    return Merger(mixture=mixture, chirp_mass=read["chirp_mass"], least_q=least, read=read, **known)
