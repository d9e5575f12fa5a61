"""The file of a study: what is drawn, from which priors, against which data."""

import os
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from nucleos.errors import InputError
from nucleos.fileio.paths import PathLike, expanded
from nucleos.fileio.text import naming, read_text
from nucleos.forces.catalogue import Model, preset_named
from nucleos.forces.exotic import FAMILIES
from nucleos.forces.sweep import Template
from nucleos.forces.toml_file import check_keys, check_version, number, parse_toml, table_of, text_of
from nucleos.formats.observations import LARGEST_TOML, read_data
from nucleos.inference.dataset import USUAL_MASS_PRIOR, DataSet
from nucleos.inference.likelihood import LogLikelihood
from nucleos.inference.priors import Prior
from nucleos.inference.sampling import Settings

StudyLike: TypeAlias = PathLike | Mapping[str, Any]

FORMAT_VERSION = 1
_RANGES = {"seed": (0, 2**63 - 1), "effective_size": (50, 1_000_000), "live_points": (100, 100_000)}
_TABLES = {"quarks", "baryons", *FAMILIES}


class Study(NamedTuple):
    likelihood: LogLikelihood
    settings: Settings

    def identity(self) -> dict[str, Any]:
        """What a run must share with the one that it resumes. It may go on to a larger effective size."""
        of, settings = self.likelihood, self.settings
        return {
            "like": of._template.settings(),
            "priors": [[key, prior.settings()] for key, prior in of._priors.items()],
            "fixed": dict(of._fixed),
            "causal": of._causal,
            "data": {datum.name: datum.fingerprint() for datum in of._data.data},
            "mass_prior": of._data.mass_prior,
            "seed": settings.seed,
            "live_points": settings.live_points,
        }


def _flattened(table: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads quarks.bag as a table."""
    for key, value in table.items():
        if isinstance(value, dict) and key in _TABLES and "mean" not in value:
            yield from _flattened(value, f"{within}{key}.")
        else:
            yield f"{within}{key}".lower(), value


def _whole_number(name: str, value: object) -> int:
    low, high = _RANGES[name]
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not (is_whole and low <= (whole := int(value)) <= high):  # type: ignore[call-overload]
        raise InputError(f"{name} = {value!r:.40} is out of range; give a whole number from {low:,} to {high:,}")
    return whole


def _model(like: object, folder: Path) -> Model:
    is_file = isinstance(like, str | os.PathLike) and not (isinstance(like, str) and preset_named(like))
    if is_file and (os.path.isfile(path := folder / expanded(like)) or path.suffix):  # type: ignore[arg-type]  # noqa: PTH113
        return path
    return like  # type: ignore[return-value]


def _of_settings(settings: dict[str, Any], folder: Path) -> Study:
    check_version(settings, FORMAT_VERSION)
    check_keys(settings, ("like", "priors"), ("format_version", "data", "causal", "mass_prior", *Settings._fields))
    template, given = Template(_model(settings["like"], folder)), dict(_flattened(table_of(settings, "priors")))
    template.check(given)
    fixed = {key: number(key, value) for key, value in given.items() if isinstance(value, Real)}
    if not (priors := {key: Prior.of(key, value) for key, value in given.items() if key not in fixed}):
        raise InputError("it draws no parameter; give one a range under [priors], such as l_sym = [30, 90]")
    if not isinstance(causal := settings.get("causal", True), bool):
        raise InputError(f"causal must be true or false, not {causal!r:.40}; write it without quotes")
    chosen = Settings(**{name: _whole_number(name, settings[name]) for name in Settings._fields if name in settings})
    data = DataSet(read_data(settings.get("data"), folder), text_of(settings, "mass_prior").lower() or USUAL_MASS_PRIOR)
    return Study(LogLikelihood(template, priors, fixed, data, causal), chosen)


def read_study(study: StudyLike, **overrides: int | None) -> Study:
    """Its paths count from its own folder. The overrides are fields of `Settings`."""
    if not isinstance(study, str | os.PathLike | Mapping):
        raise InputError(f"a study is the path of a TOML file, or a dict with its keys, not {study!r:.40}")
    changes = {name: _whole_number(name, value) for name, value in overrides.items() if value is not None}
    if isinstance(study, Mapping):
        return _of_settings({**study, **changes}, Path())
    text = read_text(path := expanded(study), LARGEST_TOML)
    with naming(study):
        return _of_settings(parse_toml(text) | changes, path.parent)
