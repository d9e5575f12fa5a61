"""The forces that nucleos ships, and the way from a user's word for a force to the force."""

import os
from functools import cache
from pathlib import Path
from typing import TypeAlias

from nucleos.errors import InputError, suggestion
from nucleos.files import PathLike, read_text
from nucleos.forces.force import Force
from nucleos.forces.sroeos_file import force_from_namelist
from nucleos.forces.toml_file import Settings, force_from_settings, parse_toml
from nucleos.namelist import is_namelist

Model: TypeAlias = PathLike | Force
"""A preset's name in any letter case, the path of a file, or a force."""

_PRESETS = Path(__file__).parent / "presets"
LARGEST_FORCE_FILE = 10**6  # bytes


@cache
def preset_names() -> tuple[str, ...]:
    return tuple(sorted((path.stem for path in _PRESETS.glob("*.toml")), key=str.casefold))


def _preset_named(word: str) -> str | None:
    return next((name for name in preset_names() if name.casefold() == word.strip().casefold()), None)


def preset_settings(word: str) -> Settings:
    if (name := _preset_named(word)) is None:
        raise InputError(f"unknown model {word!r}; {suggestion(word, preset_names())}")
    return parse_toml((_PRESETS / f"{name}.toml").read_text(encoding="utf-8"))


def get_force(model: Model) -> Force:
    """The force that a name, a file or a force object stands for."""
    if isinstance(model, Force):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"a model is a name, the path of a file or a Force object, not {model!r}")
    path = Path(model).expanduser()
    if isinstance(model, str) and (
        _preset_named(model) or not (path.suffix or os.sep in model or os.path.isfile(path))
    ):  # noqa: PTH113
        return force_from_settings(preset_settings(model), preset_settings)
    text = read_text(path, LARGEST_FORCE_FILE)
    try:
        if is_namelist(text):
            return force_from_namelist(text, path.stem)
        return force_from_settings({"name": path.stem} | parse_toml(text), preset_settings)
    except InputError as error:
        raise InputError(f"{model}: {error}") from None
