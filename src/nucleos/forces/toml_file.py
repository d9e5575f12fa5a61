"""Forces in TOML: the format of the presets, and of a user's own file."""

import math
import re
import tomllib
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from typing import Any, TypeAlias

import tomli_w

from nucleos.errors import InputError, suggestion
from nucleos.fileio.fortran import fortran_float
from nucleos.forces.compiled import describe_terms
from nucleos.forces.exotic import QUARK_FORMS, Bag, Multiplet, Quarks, family_named
from nucleos.forces.force import CriticalCurve, Force, Masses, Tension, with_surface
from nucleos.forces.forms import known_forms

Settings: TypeAlias = dict[str, Any]

FORMAT_VERSION = 1

_SCALAR = {"potential", "x_sigma"}  # either sets the coupling of further baryons to sigma
_TENSION = ("sigma_s", "lambda", "q", "p")
_COMMON: tuple[str, ...] = (
    "format_version",
    "name",
    "reference",
    "form",
    "base",
    "surface",
    "masses",
    "fixed_mass_number",
)
_COMMON += ("baryons", "quarks")

# Strings and comments are matched first, so that only true numbers are rewritten.
_TOKENS = re.compile(
    r'"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*'
    r"|(?<![\w.])(?P<number>(?:\d+\.?\d*|\.\d+)(?:[dDeE][-+]?\d+)?)(?![\w.])"
)


def parse_toml(text: str) -> Settings:
    """TOML with keys in any letter case, and numbers as Fortran writes them too: 1.d0, 2., .5."""

    def standard_number(token: re.Match[str]) -> str:
        if token["number"] is None or token[0].isdigit():
            return token[0]
        return repr(fortran_float(token[0]))

    try:
        return _lower_keys(tomllib.loads(_TOKENS.sub(standard_number, text.replace("\N{MINUS SIGN}", "-"))))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def _lower_keys(table: Settings) -> Settings:
    lowered: Settings = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise InputError(f"the key {key} is given twice, in different letter case; keep one")
        lowered[key.lower()] = _lower_keys(value) if isinstance(value, dict) else value
    return lowered


def check_version(settings: Settings, newest: int) -> None:
    if not isinstance(version := settings.get("format_version", newest), int | float):
        raise InputError(f"format_version must be a number, not {version!r:.40}; write {newest}, without quotes")
    if version != newest:
        cure = "upgrade nucleos" if version > newest else f"the first is {newest}"
        raise InputError(f"format_version {version!r} is unknown to this release; {cure}")


def resolve_base(settings: Settings, preset: Callable[[str], Settings]) -> Settings:
    """The settings with those of the preset that `base` names, which `preset` looks up."""
    check_version(settings, FORMAT_VERSION)
    return _on_base(settings, preset(text_of(settings, "base"))) if "base" in settings else settings


def force_from_settings(settings: Settings) -> Force:
    forms = known_forms()
    if "form" not in settings:
        found = "".join(f" (found {key!r})" for key in settings if get_close_matches(key, ("form", "base")))
        choices = ", ".join(f'"{form}"' for form in forms)
        raise InputError(f'missing key form{found}; add form = one of {choices}, or base = "a preset"')
    form = text_of(settings, "form").lower()
    if form not in forms:
        raise InputError(f"unknown form {form!r}; {suggestion(form, forms)}")

    make, required, optional, lists, texts = forms[form]._file_layout(settings)
    check_keys(settings, required, (*optional, *_COMMON))

    surface, masses = table_of(settings, "surface"), table_of(settings, "masses")
    check_keys(surface, (), (*_TENSION, *CriticalCurve._fields, "abrupt_melting"), " in [surface]")
    check_keys(masses, (), Masses._fields, " in [masses]")
    tension, critical = _all_or_none(surface, _TENSION), _all_or_none(surface, CriticalCurve._fields)
    force = make(
        **{
            key: text_of(settings, key) if key in texts else _parameter(settings, key, key in lists)
            for key in (*required, *optional)
            if key in settings
        },
        name=text_of(settings, "name"),
        reference=text_of(settings, "reference"),
        masses=Masses(**{key: number(key, value) for key, value in masses.items()}),
        fixed_mass_number=_parameter(settings, "fixed_mass_number") if "fixed_mass_number" in settings else None,
        abrupt_melting=surface.get("abrupt_melting", False),
        baryons=_baryons(table_of(settings, "baryons")),
        quarks=_quarks(table_of(settings, "quarks")) if "quarks" in settings else None,
    )
    return with_surface(force, Tension(*tension) if tension else None, CriticalCurve(*critical) if critical else None)


def _baryons(tables: Settings) -> tuple[Multiplet, ...]:
    for name in tables:
        family_named(name)
        check_keys(table_of(tables, name, "baryons."), (), Multiplet.keys(), f" in [baryons.{name}]")
    return tuple(Multiplet(family=name, **table) for name, table in tables.items())


def _quark_form(table: Settings) -> type[Quarks]:
    if (form := re.sub("[ _]", "-", text_of(table, "form").strip().lower()) or Bag.FORM) not in QUARK_FORMS:
        raise InputError(f"unknown form {form!r} in [quarks]; {suggestion(form, QUARK_FORMS)}")
    return QUARK_FORMS[form]


def _quarks(table: Settings) -> Quarks:
    form = _quark_form(table)
    check_keys(table, ["bag"] if form is Bag else [], ("form", *form.keys()), " in [quarks]")
    return form(**{key: value for key, value in table.items() if key != "form"})


def with_exotic(base: Settings, changes: Settings) -> Settings:
    """The tables [baryons] and [quarks] of `base`, changed key by key. Another form of quarks starts afresh."""
    baryons, changed = dict(table_of(base, "baryons")), table_of(changes, "baryons")
    for name in changed:
        new, old = table_of(changed, name, "baryons."), baryons.get(name, {})
        overruled = _SCALAR if new.keys() & _SCALAR else ()
        baryons[name] = {key: value for key, value in old.items() if key not in overruled} | new
    old, new = table_of(base, "quarks"), table_of(changes, "quarks")
    quarks = new if "form" in new and _quark_form(new) is not _quark_form(old) else old | new
    return ({"baryons": baryons} if baryons else {}) | ({"quarks": quarks} if old or "quarks" in changes else {})


def _on_base(settings: Settings, base: Settings) -> Settings:
    """A preset with changes. Its surface belongs to its own parameters, so it goes if they change."""
    merged = base | {"reference": f"{base['name']} with changes"} | settings
    merged |= with_exotic(base, settings)
    merged["masses"] = table_of(base, "masses") | table_of(settings, "masses")
    if all(key in _COMMON or value == base.get(key) for key, value in settings.items()):
        merged["surface"] = table_of(base, "surface") | table_of(settings, "surface")
    else:
        merged["surface"] = table_of(settings, "surface")
    return merged


def check_keys(table: Settings, required: Collection[str], optional: Collection[str], where: str = "") -> None:
    missing = [key for key in required if key not in table]
    for key in table:
        if key not in required and key not in optional:
            unused = [*missing, *(key for key in (*required, *optional) if key not in table)]
            raise InputError(f"unknown key {key!r}{where}; {suggestion(key, unused or [*required, *optional])}")
    if missing:
        raise InputError(f"missing key{'s' * (len(missing) > 1)} {', '.join(missing)}{where}")


def _all_or_none(surface: Settings, keys: Sequence[str]) -> list[float]:
    given = {key: surface[key] for key in keys if key in surface}
    if given:
        check_keys(given, keys, (), f" in [surface]; give all of {', '.join(keys)}, or none to have them computed")
    return [number(key, value) for key, value in given.items()]


def table_of(settings: Settings, key: str, within: str = "") -> Settings:
    if not isinstance(table := settings.get(key, {}), dict):
        raise InputError(f"{key} must be a table, begun by the line [{within}{key}]")
    return table


def text_of(settings: Settings, key: str) -> str:
    if not isinstance(text := settings.get(key, ""), str):
        raise InputError(f"{key} must be text in quotes, not {text!r}")
    return text


def number(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise InputError(f"{key} must be a finite number, not {value!r}")
    return float(value)


def _parameter(settings: Settings, key: str, is_list: bool = False) -> Any:
    value = settings[key]
    if is_list:
        return tuple(number(key, entry) for entry in (value if isinstance(value, list | tuple) else [value]))
    return number(key, value)


def force_settings(force: Force) -> Settings:
    """Everything that defines a force, as its file would hold it. A user's own form is written out."""
    form = next((name for name, kind in known_forms().items() if type(force) is kind), type(force).__qualname__)
    settings: Settings = {"format_version": FORMAT_VERSION, "name": force.name, "reference": force.reference}
    settings |= {"form": form, **force.parameters()}
    if not type(force).__module__.startswith("nucleos."):
        settings["expressions"] = describe_terms(force)
    if force.fixed_mass_number is not None:
        settings["fixed_mass_number"] = force.fixed_mass_number
    if force.masses != Masses():
        settings["masses"] = force.masses._asdict()
    surface: Settings = dict(zip(_TENSION, force.tension or (), strict=False))
    surface |= force.critical._asdict() if force.critical else {}
    if surface := surface | ({"abrupt_melting": True} if force.abrupt_melting else {}):
        settings["surface"] = surface
    if force.baryons:
        settings["baryons"] = {one.family: one.settings() for one in force.baryons}
    if force.quarks:
        settings["quarks"] = force.quarks.settings()
    return settings


def format_toml(force: Force) -> str:
    """The text of a file that reads back as `force`."""
    return tomli_w.dumps(force_settings(force))
