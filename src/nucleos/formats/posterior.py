"""The folder of a study."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomli_w

from nucleos.errors import InputError
from nucleos.fileio.paths import PathLike, expanded
from nucleos.fileio.text import naming, read_text
from nucleos.fileio.whole import whole_or_nothing
from nucleos.forces.toml_file import check_version
from nucleos.formats.named_columns import read_columns
from nucleos.formats.study import Study
from nucleos.inference.likelihood import Outcome
from nucleos.inference.posterior import DERIVED, PERCENTS, Band, Posterior
from nucleos.inference.sampling import Sampling
from nucleos.matter.recipe import agree
from nucleos.numerics.arrays import Array
from nucleos.version import __version__

FORMAT_VERSION = 1
DRAWS, SUMMARY, LIKE, CHECKPOINT, FULL_MODEL = (
    "posterior.csv",
    "summary.json",
    "like.toml",
    "sampler.h5",
    "full_model.h5",
)
BANDS = {"mass_radius": ("mass", "radius"), "pressure": ("n", "pressure")}
PICTURES = ("corner.png", "bands.png")
RESULTS = (SUMMARY, DRAWS, LIKE, *(f"{name}.csv" for name in BANDS), *PICTURES)

_LARGEST = 10**9  # bytes
_SAME_DATA = 1e-6
_ANEW = "start anew with --force, or choose another folder"


def _write_text(path: Path, text: str) -> None:
    with whole_or_nothing(path, overwrite=True) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def _write_columns(path: Path, columns: Mapping[str, Array]) -> None:
    rows = (",".join(map(repr, [*row, FORMAT_VERSION])) for row in np.transpose([*columns.values()]).tolist())
    _write_text(path, "\n".join([",".join([*columns, "format_version"]), *rows, ""]))


def write_posterior(folder: Path, study: Study, posterior: Posterior) -> None:
    """The summary comes last, and marks the others as whole."""
    (folder / SUMMARY).unlink(missing_ok=True)
    _write_columns(folder / DRAWS, posterior.draws)
    for name, (x, y) in BANDS.items():
        band: Band = getattr(posterior, name)
        curves = {f"{y}_{percent}": row for percent, row in zip(PERCENTS, band.percentiles, strict=True)}
        _write_columns(folder / f"{name}.csv", {x: band.x, "share": band.share, **curves})
    _write_text(folder / LIKE, tomli_w.dumps((identity := study.identity()).pop("like")))
    summary = {
        "format_version": FORMAT_VERSION,
        "nucleos_version": __version__,
        **posterior.summary(),
        "study": identity,
    }
    _write_text(folder / SUMMARY, json.dumps(summary, indent=2) + "\n")


def write_checkpoint(folder: Path, study: Study, sampling: Sampling) -> None:
    """nautilus's own file, with our attributes. It insists on its ending."""
    import h5py

    with whole_or_nothing(folder / CHECKPOINT, overwrite=True) as draft:
        try:
            sampling.write(theirs := folder / f".{CHECKPOINT}")
            with h5py.File(theirs, "a") as file:
                file.attrs["format_version"] = FORMAT_VERSION
                file["nucleos"] = json.dumps({"study": study.identity(), "refusals": sampling.refusals})
            theirs.replace(draft)
        finally:
            theirs.unlink(missing_ok=True)


def read_checkpoint(folder: Path, study: Study) -> Counter[str] | None:
    """The refusals so far; None if there is nothing to resume. It refuses a folder of anything else."""
    import h5py

    if not (path := folder / CHECKPOINT).exists():
        if held := [name for name in (*RESULTS, FULL_MODEL) if (folder / name).exists()]:
            raise InputError(f"{folder / held[0]} exists, and is of no study that could go on; {_ANEW}")
        return None
    try:
        with h5py.File(path, "r") as file:
            with naming(path):
                check_version({"format_version": int(file.attrs["format_version"])}, FORMAT_VERSION)
            kept = json.loads(file["nucleos"][()])
    except InputError:
        raise
    except (OSError, KeyError, ValueError):
        raise InputError(f"{path} is damaged, or is not ours; {_ANEW}") from None
    for key, ours in json.loads(json.dumps(study.identity())).items():
        if not (agree(theirs := kept["study"].get(key), ours, _SAME_DATA) and agree(ours, theirs, _SAME_DATA)):
            raise InputError(f"{folder} holds a study that differs in its {key}; {_ANEW}")
    return Counter(kept["refusals"])


def write_full_model(folder: Path, known: Mapping[tuple[float, ...], Outcome]) -> None:
    """What it gave, by the parameters. That takes long, and so is kept for a resumed run."""
    import h5py

    sound = {point: one for point, one in known.items() if not one.refusal}
    with whole_or_nothing(folder / FULL_MODEL, overwrite=True) as draft, h5py.File(draft, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file["refused"] = json.dumps([[point, one.refusal] for point, one in known.items() if one.refusal])
        file["points"] = np.array([*sound], float)
        file["values"] = np.array(
            [[one.log_likelihood, *map(one.columns.get, DERIVED)] for one in sound.values()], float
        )
        for name in ("radii", "pressures"):
            file[name] = np.array([getattr(one, name) for one in sound.values()], float)


def read_full_model(folder: Path) -> dict[tuple[float, ...], Outcome]:
    """Nothing, if it is missing or damaged."""
    import h5py

    try:
        with h5py.File(folder / FULL_MODEL, "r") as file:
            known = {tuple(point): Outcome(-np.inf, why) for point, why in json.loads(file["refused"][()])}
            rows = zip(*(file[name][()] for name in ("points", "values", "radii", "pressures")), strict=True)
    except (OSError, KeyError, ValueError):
        return {}
    for point, (total, *values), radii, pressures in rows:
        known[tuple(point.tolist())] = Outcome(total, "", dict(zip(DERIVED, values, strict=True)), radii, pressures)
    return known


class Draws(NamedTuple):
    """What a family needs of a posterior."""

    like: Path
    parameters: list[str]
    fixed: dict[str, float]
    causal: bool
    columns: dict[str, Array]


def _read_columns(path: Path, parameters: list[str]) -> dict[str, Array]:
    """A spreadsheet may have saved them again, with fewer rows or more columns."""
    text = read_text(path, _LARGEST)
    with naming(path):
        columns = read_columns(text, lambda words: {*parameters} <= {word.lower() for word in words})
        found = dict(zip(names := [name.lower() for name in columns.names], columns.lines.values.T, strict=False))
        if missing := [name for name in parameters if name not in found]:
            raise InputError(f"it has no column {missing[0]}; repeat `nucleos infer`, which writes it again")
        check_version({"format_version": np.nanmax(found.get("format_version", FORMAT_VERSION)).item()}, FORMAT_VERSION)
        return found | {name: columns.column(names.index(name)) for name in parameters}


def read_draws(posterior: PathLike) -> Draws:
    folder = path.parent if (path := expanded(posterior)).name in (DRAWS, SUMMARY) else path
    if not (folder / SUMMARY).is_file():
        cure = (
            "repeat `nucleos infer` to finish it"
            if (folder / CHECKPOINT).exists()
            else "give a folder of `nucleos infer`"
        )
        raise InputError(f"{posterior} holds no finished posterior; {cure}")
    text = read_text(folder / SUMMARY, _LARGEST)
    with naming(folder / SUMMARY):
        try:
            check_version(summary := json.loads(text), FORMAT_VERSION)
            known = (
                [*map(str, summary["parameters"])],
                dict(summary["study"]["fixed"]),
                bool(summary["study"]["causal"]),
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError("it is damaged; repeat `nucleos infer`, which writes it again") from None
    return Draws(folder / LIKE, *known, _read_columns(folder / DRAWS, known[0]))
