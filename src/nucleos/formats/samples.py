"""Posterior samples of a pulsar or a merger, as their authors release them."""

import re
import zipfile
import zlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nucleos.errors import InputError, suggestion
from nucleos.fileio.text import read_text
from nucleos.formats.named_columns import UNIT, read_columns
from nucleos.inference.measurements import MASS, RADIUS, object_named
from nucleos.numerics.arrays import Array

MOST_SAMPLES, LARGEST_FILE = 20_000_000, 500 * 10**6  # and bytes of text

_PULSAR, _MERGER = ("mass", "radius"), ("mass_1", "mass_2", "lambda_1", "lambda_2")
_DETECTED = ("detector_1", "detector_2", "lambda_1", "lambda_2")
_NAMES = {
    **dict.fromkeys(["m", "mass"], "mass"),
    **dict.fromkeys(["r", "radius", "req", "re"], "radius"),
    **dict.fromkeys(["w", "weight", "weights"], "weight"),
    **{word.format(i): f"mass_{i}" for i in "12" for word in ("mass{}source", "m{}source", "m{}sourceframe")},
    **{word.format(i): f"detector_{i}" for i in "12" for word in ("m{}detectorframe", "m{}detector", "mass{}detector")},
    **{word.format(i): f"lambda_{i}" for i in "12" for word in ("lambda{}", "l{}")},
}
_LOW_SPIN = "IMRPhenomPv2NRT_lowSpin_posterior"
_REDSHIFTS = {"GW170817": 0.0099}
_ITS_CHIRP_MASS = 1.1977, 5e-4  # that of GW170817 in the detector's frame, and its error


def _meaning(word: str) -> str:
    """Empty for a column that we do not need."""
    key = re.sub(r"[\W_]", "", UNIT.sub("", word).lower())
    return _NAMES.get(key) or _NAMES.get(re.sub("(msun|msol|km)$", "", key), "")


def _needed(words: Collection[str]) -> dict[str, str]:
    """The word for each column that we need; none if they are not all there."""
    found = {_meaning(word): word for word in words}
    wanted = next((names for names in (_PULSAR, _MERGER, _DETECTED) if found.keys() >= {*names}), ())
    return {name: found[name] for name in (*wanted, "weight") if wanted and name in found}


def _unnamed(words: Sequence[str]) -> InputError:
    return InputError(
        f"it has no columns that we know, but {', '.join(words):.100}; name them mass and radius, or mass_1_source, "
        "mass_2_source, lambda_1 and lambda_2"
    )


def _by_layout(table: Array) -> list[str]:
    """Amsterdam puts the radius last, and Maryland first."""
    medians, count = np.median(np.nan_to_num(table), axis=0), table.shape[1]
    amsterdam = {2: ["M", "R"], 3: ["weight", "M", "R"], 4: ["weight", "-", "M", "R"]}.get(count)
    for words in filter(None, (amsterdam, {2: ["R", "M"], 3: ["R", "M", "weight"]}.get(count))):
        if MASS.holds(medians[words.index("M")]) and RADIUS.holds(medians[words.index("R")]):
            return words
    raise InputError(
        f"its {count} columns, whose medians are {', '.join(f'{x:.3g}' for x in medians[:6])}, fit no layout of a mass "
        "in solar masses and a radius in km; name them in a first line, such as: mass radius weight"
    )


def _of_text(path: Path, given: Sequence[str] | None) -> dict[str, Array]:
    columns = read_columns(read_text(path, LARGEST_FILE), lambda words: bool(_needed(words)))
    if given is not None and len(given) != (width := columns.lines.values.shape[1]):
        raise InputError(f"it has {width} columns, and {len(given)} are named; write - for one to skip")
    for word in given or ():
        if word != "-" and not _meaning(word):
            choices = *_PULSAR, "weight", "mass_1_source", "mass_2_source", "lambda_1", "lambda_2"
            raise InputError(f"unknown column {word!r:.40}; {suggestion(word, choices)}")
    if not (needed := _needed(names := list(given or columns.names or _by_layout(columns.lines.values)))):
        raise _unnamed(names)
    return {name: columns.column(names.index(word)) for name, word in needed.items()}


def _checked(name: str, values: Any) -> Array:
    if values.dtype.kind not in "fiu" or values.ndim != 1 or not np.isfinite(values).all():
        raise InputError(f"its {name} is not a list of finite numbers; save it as one")
    return np.asarray(values, float)


def _check_count(count: int) -> None:
    if count > MOST_SAMPLES:
        raise InputError(f"it has more samples than the limit of {MOST_SAMPLES:,}; thin them")


def _of_npz(path: Path) -> dict[str, Array]:
    """Only the arrays that we need are opened, and never as pickles."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            if not (needed := _needed(arrays.files)):
                raise _unnamed(arrays.files)
            for word in needed.values():
                _check_count(arrays.zip.getinfo(f"{word}.npy").file_size // 8)
            return {name: _checked(word, arrays[word]) for name, word in needed.items()}
    except InputError:
        raise
    except (ValueError, KeyError, OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            "its arrays are damaged, or are pickles, which nucleos never loads; save plain numbers"
        ) from None


def _of_hdf5(path: Path) -> dict[str, Array]:
    import h5py

    try:
        with h5py.File(path, "r") as file:
            tables = {
                key: one
                for key, one in file.items()
                if isinstance(one, h5py.Dataset) and _needed(one.dtype.names or ())
            }
            if _LOW_SPIN not in tables and len(tables) != 1:
                raise InputError(f"it has no dataset {_LOW_SPIN}, as GWTC-1 has; save the masses and Lambdas as text")
            _check_count((dataset := tables[_LOW_SPIN if _LOW_SPIN in tables else next(iter(tables))]).size)
            return {name: _checked(word, dataset[word]) for name, word in _needed(dataset.dtype.names).items()}
    except OSError:
        raise InputError("it is a damaged HDF5 file; fetch it again") from None


def _in_source_frame(columns: Mapping[str, Array], redshift: float | None, event: str) -> dict[str, Array]:
    m_1, m_2 = columns["detector_1"], columns["detector_2"]
    with np.errstate(invalid="ignore"):
        chirp_mass = np.median((m_1 * m_2) ** 0.6 / (m_1 + m_2) ** 0.2)
    event = event or "GW170817" * bool(abs(chirp_mass - _ITS_CHIRP_MASS[0]) < _ITS_CHIRP_MASS[1])
    if redshift is None and (redshift := _REDSHIFTS.get(event)) is None:
        raise InputError(
            'its masses are in the detector\'s frame; name it in a TOML file, with samples = "..." and its redshift'
        )
    return {**columns, "mass_1": m_1 / (1 + redshift), "mass_2": m_2 / (1 + redshift)}


def read_samples(path: Path, columns: Sequence[str] | None = None, redshift: float | None = None) -> dict[str, Array]:
    """The columns that `nucleos.inference.measurements.from_samples` takes."""
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}; check the path") from None
    if start.startswith(b"\x80") or path.suffix.lower() in (".pkl", ".pickle"):
        raise InputError("it is a pickle, which nucleos never loads; save the samples as text")
    reader = {b"PK\x03\x04": _of_npz, b"\x89HDF": _of_hdf5}.get(start[:4])
    if reader and columns:
        raise InputError("it names its own arrays; leave out the columns")
    found = reader(path) if reader else _of_text(path, columns)
    if len({len(values) for values in found.values()}) > 1 or not len(next(iter(found.values()))):
        raise InputError("its arrays are empty, or differ in length; save one value in each for every sample")
    if "detector_1" in found:
        return _in_source_frame(found, redshift, object_named(path.name))
    if redshift is not None:
        raise InputError("its masses are not in a detector's frame; leave out the redshift")
    return found
