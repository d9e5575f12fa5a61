"""From a user's words for the data, which are names or files, to the data."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

from nucleos.errors import InputError, suggestion
from nucleos.fileio.paths import PathLike, expanded
from nucleos.fileio.text import naming, read_text
from nucleos.forces.toml_file import check_keys, number, parse_toml, text_of
from nucleos.formats.samples import read_samples
from nucleos.inference.catalogue import DEFAULT, shipped
from nucleos.inference.measurements import COMMON_KEYS, from_figures, from_samples, labels
from nucleos.inference.observations import Datum
from nucleos.limits import Range

Data: TypeAlias = PathLike | Iterable[PathLike] | None

MOST_DATA, LARGEST_TOML = 1000, 10**6  # and bytes
_REDSHIFT = Range("redshift", 0.0, 10.0)


def _of_file(path: Path) -> Datum:
    name = " ".join("".join(x if x.isprintable() else " " for x in path.stem).split())
    if path.suffix.lower() != ".toml":
        with naming(path):
            return from_samples(read_samples(path), labels(name, {"source": f"the samples in {name}{path.suffix}"}))
    text = read_text(path, LARGEST_TOML)
    with naming(path):
        if "samples" not in (settings := {"source": f"{name}{path.suffix}"} | parse_toml(text)):
            return from_figures(name, settings)
        check_keys(settings, ["samples"], (*COMMON_KEYS, "columns", "redshift"))
        samples, columns = path.parent / expanded(text_of(settings, "samples")), settings.get("columns")
        known = labels(name, settings, samples.name)
        words = None if columns is None else re.findall(r"[^\s,;'\[\]]+", str(columns))
        redshift = float(_REDSHIFT.check(number("redshift", settings["redshift"]))) if "redshift" in settings else None
        with naming(samples.name):
            return from_samples(read_samples(samples, words, redshift), known)


def _named(word: PathLike, folder: Path) -> Iterator[Datum]:
    """A name comes before a file's."""
    if not isinstance(word, str | os.PathLike):
        raise InputError(f"data are named by a word or a path, not {word!r:.40}; `nucleos score --list` shows ours")
    ours, key = {name.casefold(): datum for name, datum in shipped().items()}, str(word).strip().casefold()
    if isinstance(word, str) and key in ("default", *ours):
        yield from map(shipped().__getitem__, DEFAULT) if key == "default" else [ours[key]]
    elif os.path.isfile(path := folder / expanded(word)):  # noqa: PTH113 (Path's raises on a long name)
        yield _of_file(path)
    elif isinstance(word, str) and "," in word:
        for part in filter(str.strip, word.split(",")):
            yield from _named(part.strip(), folder)
    elif path.suffix or os.sep in str(word):
        raise InputError(f"there is no file {path}; check the path")
    elif several := [name for name in shipped() if key and name.casefold().startswith(key)]:
        raise InputError(f"no data are named {word!r:.40}; choose {' or '.join(several)}")
    else:
        raise InputError(f"no data are named {word!r:.40}; {suggestion(str(word), ('default', *shipped()))}")


def read_data(data: Data, folder: Path = Path()) -> tuple[Datum, ...]:
    """Paths count from the folder. One of ours that is named twice counts once."""
    data = "default" if data is None else data
    words = list(data) if isinstance(data, Iterable) and not isinstance(data, str) else [data]
    if len(words) > MOST_DATA:
        raise InputError(f"there are {len(words):,} data, and the limit is {MOST_DATA:,}; give fewer")
    if not (found := tuple(dict.fromkeys(datum for word in words for datum in _named(word, folder)))):
        raise InputError('there are no data; name some, or "default"')
    return found
