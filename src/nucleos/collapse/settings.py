"""What a user chooses about a collapse."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Self

from nucleos.errors import InputError, suggestion

MAPPINGS = ("pressure", "temperature")
LONGEST = 100.0  # s after bounce

_FEWEST_ZONES, _MOST_ZONES = 60, 20_000
_FEWEST_GROUPS, _MOST_GROUPS = 6, 64
_EVEN_TO = 20.0  # km
# Zones, groups, and the width of the inner zones in km.
_RESOLUTIONS = {"coarse": (150, 8, 0.8), "quick": (300, 12, 0.4), "fine": (600, 24, 0.2), "paper": (1500, 24, 0.1)}


@dataclass(frozen=True)
class Resolution:
    """Zones of one width (km) out to `even_to`, then widening to the edge; and groups from 0 to 284 MeV."""

    zones: int
    groups: int
    width: float
    even_to: float = _EVEN_TO

    def __post_init__(self) -> None:
        for name, low, high in (("zones", _FEWEST_ZONES, _MOST_ZONES), ("groups", _FEWEST_GROUPS, _MOST_GROUPS)):
            if not (isinstance(count := getattr(self, name), Integral) and low <= int(count) <= high):
                raise InputError(f"{name} = {count!r:.40} is out of range; give a whole number from {low} to {high:,}")
        if not 0 < self.width <= self.even_to <= self.width * self.zones / 2:
            raise InputError("the inner zones must have a positive width, and be at most half of all; add zones")

    @classmethod
    def named(cls, name: str, zones: int | None = None, groups: int | None = None) -> Self:
        """A preset. With another number of zones, all are narrower or wider in proportion."""
        if (key := str(name).lower()) not in _RESOLUTIONS:
            raise InputError(f"unknown resolution {name!r:.40}; {suggestion(key, _RESOLUTIONS)}")
        usual_zones, usual_groups, width = _RESOLUTIONS[key]
        zones, groups = usual_zones if zones is None else zones, usual_groups if groups is None else groups
        return cls(zones, groups, width * usual_zones / max(zones, 1))


def check_until(until: float) -> float:
    if not (isinstance(until, Real) and math.isfinite(until) and 0 <= until <= LONGEST):
        raise InputError(f"until = {until!r:.40} is out of range; give 0 to {LONGEST:g} seconds after bounce")
    return float(until)


def check_mapping(mapping: str) -> str:
    if (key := str(mapping).lower()) not in MAPPINGS:
        raise InputError(f"unknown mapping {mapping!r:.40}; {suggestion(key, MAPPINGS)}")
    return key
