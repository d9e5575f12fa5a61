"""A table continued down to Ye = 0. Cold quarks need hardly any electrons, and many tables end far above a crust's Ye.

The leptons are exact. The baryons keep the composition of the table's edge, and the rest of them is linear in Ye.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from nucleos.collapse.cooling.star import SURFACE
from nucleos.numerics.arrays import Array
from nucleos.tables.leptons import lepton_gas
from nucleos.tables.plane import Plane
from nucleos.tables.planes import Planes

_RATIO, _FEWEST = 4.0, 2e-5  # of two nodes in Ye, between which mu_e is nearly linear; and the last before 0
_WITH_LEPTONS, _OF_BARYONS = ("pressure", "energy", "entropy", "mu_e"), ("mu_n", "mu_p")
_THINNEST = SURFACE / 100
_POSITIVE = ("pressure", "entropy")


def with_fewer_electrons(planes: Planes) -> Planes:
    if (edge := planes.ye[0]) <= 0:
        return planes
    count = max(math.ceil(math.log(edge / _FEWEST, _RATIO)), 0)
    added = np.concatenate([[0], edge / _RATIO ** np.arange(count, 0, -1)])

    def leptons(ye: float) -> dict[str, Array]:
        return dict.fromkeys(_OF_BARYONS, np.zeros(1)) | lepton_gas(planes.n, planes.T[:, None], ye)

    @cache
    def baryons(index: int) -> dict[str, Array]:
        fields, gas = planes.read(index).fields, leptons(planes.ye[index])
        return {name: fields[name] - gas[name] for name in (*_WITH_LEPTONS, *_OF_BARYONS)}

    def read(index: int) -> Plane:
        if index >= len(added):
            return planes.read(index - len(added))
        plane, gas, share = planes.read(0), leptons(ye := added[index]), (added[index] - edge) / (planes.ye[1] - edge)
        fields = {name: x + share * (baryons(1)[name] - x) + gas[name] for name, x in baryons(0).items()}
        fields["mu_e"] = gas["mu_e"]
        for name in _POSITIVE:  # where electrons rule, the baryons' share is lost in round-off; no star goes there
            fields[name] = np.where(fields[name] > 0, fields[name], plane.fields[name])
        return plane._replace(ye=ye, fields={**plane.fields, **fields})

    return replace(planes, ye=np.concatenate([added, planes.ye]), read=read)


def without_thin_matter(planes: Planes) -> Planes:
    """No shell comes near it, and it is half of a table."""
    kept = slice(max(int(planes.n.searchsorted(_THINNEST)) - 1, 0), None)

    def read(index: int) -> Plane:
        plane = planes.read(index)
        return plane._replace(n=plane.n[kept], fields={name: values[:, kept] for name, values in plane.fields.items()})

    return replace(planes, n=planes.n[kept], read=read)
