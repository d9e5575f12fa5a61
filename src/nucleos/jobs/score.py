"""How well a model or a table fits the observations."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nucleos.eos import EOS, BaseEOS
from nucleos.errors import InputError, NucleosError
from nucleos.fileio.paths import PathLike, expanded
from nucleos.forces.catalogue import get_force, preset_named
from nucleos.forces.toml_file import force_from_settings
from nucleos.formats.family_index import listed_files
from nucleos.formats.observations import read_data
from nucleos.formats.recognition import is_table
from nucleos.inference.dataset import MASS_PRIORS, USUAL_MASS_PRIOR, DataSet, nuclear_matter
from nucleos.inference.observations import Datum, OfStars
from nucleos.inference.posterior import DERIVED
from nucleos.inference.tabulated import tabulated_matter
from nucleos.inference.theory import NuclearMatter, OfMatter
from nucleos.jobs.stars import Matter, neutron_stars, resolved
from nucleos.stars.observables import Observables
from nucleos.stars.sequence import Stars
from nucleos.tables.barotrope import Barotrope
from nucleos.tables.table import Table

log = logging.getLogger("nucleos")


@dataclass(frozen=True, eq=False)
class Score:
    """What `score` finds. Only differences between sources mean anything.

    Attributes
    ----------
    name
        That of the source.
    scores
        ln L by the name of the data. It is minus infinity if they exclude the source, and NaN if that cannot tell.
    chi_squared
        Those of chiral EFT and of flow, which are -2 ln L.
    m_max, r_14, lambda_14
        Of its cold stars, in solar masses and km; NaN if the data need no stars, or they do not reach so far.
    notes
        Our choices, and why any score is NaN.
    """

    name: str
    scores: Mapping[str, float]
    chi_squared: Mapping[str, float]
    m_max: float
    r_14: float
    lambda_14: float
    notes: tuple[str, ...] = field(repr=False)
    _data: tuple[Datum, ...] = field(repr=False)

    @property
    def total(self) -> float:
        """The sum of the scores."""
        return -math.inf if -math.inf in self.scores.values() else sum(self.scores.values())

    def summary(self) -> dict[str, Any]:
        """Its fields as JSON holds them, with None for what is not finite, and with the sources of the `data`."""

        def finite(values: Mapping[str, float]) -> dict[str, float | None]:
            return {name: value if math.isfinite(value) else None for name, value in values.items()}

        return {
            "model": self.name,
            "scores": finite(self.scores),
            "chi_squared": finite(self.chi_squared),
            "excluded_by": [name for name, value in self.scores.items() if value == -math.inf],
            **finite({name: getattr(self, name) for name in ("total", *DERIVED)}),
            "data": {datum.name: datum.description() for datum in self._data},
            "notes": list(self.notes),
        }


def score(
    source: Matter | Stars | Iterable[Matter | Stars],
    data: PathLike | Iterable[PathLike] | None = None,
    *,
    mass_prior: str = USUAL_MASS_PRIOR,
    muons: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Any:
    """Hold a model or a table against observations of neutron stars, and against theory.

    Parameters
    ----------
    source
        What `neutron_stars` takes, or its static result; or a list of those; or the folder of a `family`.
    data : str, path, or several of them
        The names of ours, files of your own, and "default". That is the default: one analysis of each pulsar, GW170817,
        chiral EFT and perturbative QCD.
    mass_prior : {"to-maximum", "fixed"}
        Whether the flat prior of a pulsar's mass ends at M_max, which gives its L the factor 1 / (M_max - 1).
    muons : bool
        Whether the cold matter holds muons.
    progress : callable, optional
        Is called after each source with the number that are done, and the number in all.

    Returns
    -------
    Score
        Or a list of them, for a list or a family. There, a source that gives no stars has NaN, and a note.
    """
    chosen = DataSet(read_data(data), mass_prior)
    is_list = isinstance(source, Iterable) and not isinstance(source, str)
    given: list[Any] = list(source) if is_list else [source]  # type: ignore[arg-type]
    families = [_members(one) for one in given]
    if not is_list and families[0] is None:
        return _score(given[0], chosen, muons, alone=True)
    sources = [one for source, members in zip(given, families, strict=True) for one in members or [source]]
    for one in sources:  # a misspelt last name should not wait for all the others
        if isinstance(one, str | os.PathLike) and not is_table(one):
            get_force(one)
    found = []
    for one in sources:
        found.append(_score(one, chosen, muons, alone=False))
        if progress is not None:
            progress(len(found), len(sources))
    return found


def _members(source: object) -> list[Path] | None:
    """None if it is no family."""
    if not isinstance(source, str | os.PathLike) or (isinstance(source, str) and preset_named(source)):
        return None
    index = path if (path := expanded(source)).name == "index.csv" else path / "index.csv"
    if not os.path.isfile(index):  # noqa: PTH113 (Path's raises on a long name)
        return None
    if not (members := [index.parent / Path(file).name for file in listed_files(index)]):
        raise InputError(f"{index} lists no table; build the family again")
    for member in members:
        if not member.exists():
            raise InputError(f"{index} lists {member.name}, which is gone; repeat `nucleos family`, or remove its row")
    return members


def _nuclear_matter(matter: BaseEOS | Table | Barotrope, notes: list[str]) -> NuclearMatter | None:
    if isinstance(matter, EOS):
        return nuclear_matter(matter.force)
    with suppress(InputError):  # a user's own form is not in the recipe
        if not isinstance(matter, BaseEOS) and "force" in matter.recipe:
            return nuclear_matter(force_from_settings(matter.recipe["force"]))
    if isinstance(matter, Table) and len(matter.ye) > 1:
        notes.append(
            "The table names no force, so nuclear matter is read from its coldest nodes, and extrapolated to Ye = 0."
        )
        return tabulated_matter(matter)
    return None


def _of_matter(matter: BaseEOS | Table | Barotrope, data: DataSet, notes: list[str]) -> dict[str, float]:
    nuclear = _nuclear_matter(matter, notes)
    found: dict[str, float] = {}
    for datum in (datum for datum in data.data if isinstance(datum, OfMatter)):
        try:
            if nuclear is None:
                raise InputError("it needs a force, or a table with an axis of Ye")
            found |= DataSet((datum,)).of_matter(nuclear)
        except InputError as error:
            notes.append(f"{datum.name} has no score: {str(error).partition(';')[0]}; --data can leave it out.")
    return found


def _score(source: Matter | Stars, data: DataSet, muons: bool, alone: bool) -> Score:
    if isinstance(source, Stars) and (source.heaviest.frequency or muons):
        raise InputError("a score needs static stars, and takes them as they are; leave out the spin, or the muons")
    matter = source._structure.curve.barotrope if isinstance(source, Stars) else resolved(source)
    notes: list[str] = []
    found, headline = _of_matter(matter, data, notes) if data.needs_matter else {}, dict.fromkeys(DERIVED, math.nan)
    try:
        if data.needs_stars:
            stars = source if isinstance(source, Stars) else neutron_stars(matter, muons=muons, count=2)
            headline = {name: getattr(stars, name) for name in DERIVED}
            if math.isnan(stars.m_max):
                notes.append("The stars have no score, since their maximum mass is not reached; --causal goes on.")
            else:
                found |= data.of_stars(Observables.of(stars))
    except NucleosError as error:
        if alone:
            raise
        notes.append(f"There are no stars: {error}.")
    for note in notes:
        log.warning("%s: %s", matter.name, note)
    if any(isinstance(datum, OfStars) and datum.has_mass_prior for datum in data.data):
        notes.append(MASS_PRIORS[data.mass_prior])
    scores = {datum.name: found.get(datum.name, math.nan) for datum in data.data}
    chi_squared = {datum.name: -2 * scores[datum.name] for datum in data.data if isinstance(datum, OfMatter)}
    return Score(matter.name, scores, chi_squared, **headline, notes=tuple(notes), _data=data.data)
