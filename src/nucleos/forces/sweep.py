"""Families of forces: each of some models with each combination of some values."""

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nucleos.errors import InputError, suggestion
from nucleos.fileio.fortran import fortran_float
from nucleos.forces.catalogue import Model, file_settings, get_force
from nucleos.forces.fit import FITTED, RETUNED, UNITS, fit_force
from nucleos.forces.force import Force, without_surface
from nucleos.forces.toml_file import Settings, force_from_settings, force_settings
from nucleos.limits import Range

MOST_MEMBERS = 10_000


class Template:
    """A model, read once, from which forces with other values are made."""

    def __init__(self, model: Model) -> None:
        self.force = get_force(model)
        self._settings = None if isinstance(model, Force) else file_settings(model)
        self._places = _exotic_keys(self.force)

    def settings(self) -> Settings:
        """Those of a file that gives the same model."""
        return {key: value for key, value in (self._settings or force_settings(self.force)).items() if key != "base"}

    def check(self, keys: Collection[str]) -> None:
        """Refuse parameters that it lacks, or that cannot be set together."""
        name, fitted = self.force.name, RETUNED if self.force.is_relativistic else FITTED
        settings = self._settings or self.force.parameters()
        own = [key for key, value in settings.items() if type(value) in (int, float) and key != "format_version"]
        nuclear = [key for key in keys if key not in self._places]
        for key in nuclear:
            if key in FITTED and key not in (*own, *fitted):
                raise InputError(
                    f"{name} is relativistic, and no fit of it reaches {key}; "
                    f"sweep {', '.join(RETUNED)}, or its own parameters"
                )
            if key not in (*own, *fitted):
                choices = *own, *fitted, *self._places
                raise InputError(f"{name} has no parameter {key} to sweep; {suggestion(key, choices)}")
        if not ({*nuclear} <= {*own} or {*nuclear} <= {*FITTED}):
            raise InputError("a sweep varies either the force's own parameters or those of nuclear matter; choose")
        if len(places := [self._places[key] for key in keys if key in self._places]) > len({*places}):
            raise InputError(f"two of {', '.join(keys)} name one parameter; keep one")

    def make(self, name: str, given: Mapping[str, float]) -> Force:
        """Nuclear-matter parameters are reached by a fit; a force's own are changed, and its surface goes."""
        force, values = self.force, {key: value for key, value in given.items() if key not in self._places}
        if values and values.keys() <= set(FITTED):
            force = fit_force(force, name, values)
        elif values and self._settings is None:
            force = without_surface(replace(force, **values))  # type: ignore[arg-type]
        elif values and self._settings is not None:
            force = without_surface(force_from_settings(self._settings | values))
        for key in sorted(given.keys() - values.keys()):
            force = _with_exotic(force, *self._places[key], given[key])
        return force if force.name == name else replace(force, name=name)


class Member(NamedTuple):
    name: str
    model: Model
    values: dict[str, float]

    def make(self) -> Force:
        return Template(self.model).make(self.name, self.values) if self.values else get_force(self.model)


def _exotic_keys(force: Force) -> dict[str, tuple[str, str]]:
    """The table and the key in it for each name, such as quarks.bag or lambda.potential. Shorter ones do if unique."""
    tables = {one.family: one for one in force.baryons} | ({"quarks": force.quarks} if force.quarks else {})
    places = [(name, one.name) for name, table in tables.items() for one in table.RANGES]
    places += [("quarks", f"m_{flavour}") for flavour in (force.quarks.FLAVOURS if force.quarks else ())]
    uses = Counter([*(key for _, key in places), *force.parameters(), *FITTED])
    return (
        {f"{table}.{key}": (table, key) for table, key in places}
        | {key: (table, key) for table, key in places if uses[key] == 1}
        | {f"baryons.{table}.{key}": (table, key) for table, key in places if table != "quarks"}
    )


def _with_exotic(force: Force, table: str, key: str, value: float) -> Force:
    change: dict[str, Any] = {key: value}
    if table != "quarks":
        change = ({"potential": None, "x_sigma": None} if key in ("potential", "x_sigma") else {}) | change
        return replace(force, baryons=tuple(replace(x, **change) if x.family == table else x for x in force.baryons))
    assert force.quarks is not None
    if key.startswith("m_"):
        masses = zip(force.quarks.FLAVOURS, force.quarks.masses, strict=True)
        change = {"masses": tuple(value if key == f"m_{flavour}" else mass for flavour, mass in masses)}
    return replace(force, quarks=replace(force.quarks, **change))


def parse_sweep(words: Sequence[str]) -> dict[str, list[float]]:
    """From KEY=A,B,C and KEY=MIN:MAX:COUNT."""
    sweep: dict[str, list[float]] = {}
    for word in words:
        key, _, text = (part.strip() for part in word.lower().partition("="))
        count = 0.0
        try:
            values = [fortran_float(x) for x in text.split(":" if ":" in text else ",")]
            if ":" in text:
                low, high, count = values
                values = np.linspace(low, high, int(count)).tolist() if count in range(2, MOST_MEMBERS + 1) else []
        except ValueError:
            values = []
        if count > MOST_MEMBERS:
            raise InputError(f"the sweep {word!r} has more values than the limit of {MOST_MEMBERS:,}; ask for fewer")
        if not (values and all(map(math.isfinite, values))) or key in sweep:
            raise InputError(f"cannot read the sweep {word!r}; give each key once, as KEY=A,B,C or KEY=MIN:MAX:COUNT")
        sweep[key] = values
    return sweep


def members(models: Sequence[Model], sweep: Mapping[str, ArrayLike]) -> list[Member]:
    """Each model with each combination of the values of the sweep."""
    if not models:
        raise InputError("a family needs a member; name at least one model")
    if not isinstance(sweep, Mapping):
        raise InputError(f'a sweep is a dict of lists, such as {{"l_sym": [45, 60]}}, not {sweep!r:.60}')
    axes = {key: _swept_values(key, values) for key, values in sweep.items()}
    if (size := len(models) * math.prod(map(len, axes.values()))) > MOST_MEMBERS:
        raise InputError(f"the family has {size:,} members, and the limit is {MOST_MEMBERS:,}; sweep fewer values")
    family = []
    for model in models:
        (template := Template(model)).check(axes)
        name = template.force.name
        for combination in product(*axes.values()):
            values = dict(zip(axes, combination, strict=True))
            family.append(Member(" ".join([name, *(f"{key}={x:.10g}" for key, x in values.items())]), model, values))
    return family


def _swept_values(key: str, given: ArrayLike) -> list[float]:
    values = np.atleast_1d(Range(key, -math.inf, math.inf, UNITS.get(key, "")).numbers(given))
    if values.ndim > 1 or not values.size or not np.isfinite(values).all():
        raise InputError(f"the sweep of {key} must be a list of finite numbers, not {given!r:.60}")
    return values.tolist()
