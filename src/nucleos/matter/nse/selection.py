"""The few dozen blocks of nuclides, of some hundreds, that matter at a node.

A block that is left out is watched: from its densities at the last look, and the change of the conditions since,
follows a bound on how common its members can be. So a node costs little more than its common nuclides.
"""

import math
from typing import NamedTuple

import numpy as np

from nucleos.matter.nse.energies import Conditions, Isotopes
from nucleos.matter.nse.populations import Ensemble, Levels, Room, higher, highest, members, of_sign, refresh, settle
from nucleos.numerics.arrays import Array
from nucleos.numerics.compiler import inline_kernel, kernel
from nucleos.numerics.lanes import (
    WIDTH,
    Lanes,
    bits,
    lane,
    larger,
    largest,
    load,
    packed,
    room,
    save,
    save_lane,
    spread,
    where,
)

_NEGLIGIBLE = 26.0  # a nuclide is left out when it is exp(this) times rarer than the commonest of its kind
SAFE_DRIFT = 2.0  # the change in a log density after which they must be chosen again


class _Extent(NamedTuple):
    """Of eight heavy blocks, one in each lane."""

    z: Lanes
    middle: Lanes  # of the range of A
    half_span: Lanes
    lattice_root: Lanes
    lattice_linear: Lanes  # the largest


class _Seen(NamedTuple):
    """The last look at them."""

    rest: Lanes  # T ln n of the commonest member, less the terms of `_trend`. -inf if it is not watched.
    mu_n: Lanes
    n_e: Lanes


class Watch(NamedTuple):
    extents: Array
    seen: Array
    size: int  # of each, in blocks


def watch_over(isotopes: Isotopes, first_heavy: int) -> Watch:
    a, z, _, _, linear, root = (
        np.pad(x[first_heavy:], ((0, (first_heavy - len(x)) % WIDTH), (0, 0))) for x in isotopes
    )
    extents = _Extent(z[:, 0], (a[:, 0] + a[:, -1]) / 2, (a[:, -1] - a[:, 0]) / 2, root[:, 0], linear[:, -1])
    return Watch(packed(extents), room(_Seen, len(z) // WIDTH), len(z) // WIDTH)


@kernel
def forget(watch: Watch) -> None:
    """What was seen holds for one T and Ye. No heavy block is chosen after this."""
    for v in range(watch.size):
        save(
            _Seen(where(load(_Extent, watch.extents, v).z > 0, math.inf, -math.inf), spread(0.0), spread(0.0)),
            watch.seen,
            v,
        )


@inline_kernel
def _trend(extent: _Extent, at: Conditions) -> Lanes:
    """The terms of T ln n that are linear in the conditions, for a member of the middle A."""
    return extent.middle * (at.mu_b - at.yp * at.mu_q) + extent.z * at.mu_q + extent.lattice_root * at.n_e_root


@inline_kernel
def _bound(extent: _Extent, seen: _Seen, at: Conditions) -> Lanes:
    """On T ln n of any member, if it were classical."""
    change = seen.mu_n - (at.mu_b - at.yp * at.mu_q)
    spare = extent.half_span * larger(change, 0 - change) + extent.lattice_linear * larger(seen.n_e - at.n_e, 0.0)
    return seen.rest + _trend(extent, at) + spare


@kernel
def _floors(top: Levels, heavy: float) -> Levels:
    """A nuclide counts in the charge sum of its sign, or in the mean heavy nucleus, and so also in the baryon sum."""
    return Levels(min(top.plus, heavy) - _NEGLIGIBLE, min(top.minus, heavy) - _NEGLIGIBLE, heavy - _NEGLIGIBLE)


@kernel
def _look_away(ensemble: Ensemble, watch: Watch, g: int, at: Conditions) -> None:
    own, _, population, _ = members(ensemble, g)
    v, k = (g - ensemble.first_heavy) // WIDTH, (g - ensemble.first_heavy) % WIDTH
    rest = at.T * largest(own.log_states + population.eta) - lane(_trend(load(_Extent, watch.extents, v), at), k)
    save_lane((rest, at.mu_b - at.yp * at.mu_q, at.n_e), watch.seen, v, k)


@kernel
def choose(
    ensemble: Ensemble, watch: Watch, count: int, at: Conditions, space: Room, onset: float
) -> tuple[int, Levels]:
    """Revise the `count` chosen blocks, and `settle` them. Returns their new count, and the largest log densities."""
    chosen, first = ensemble.chosen, ensemble.first_heavy
    top, heavy = settle(ensemble, 0, first, space, onset), settle(ensemble, first, count, space, onset)
    floors = _floors(higher(top, heavy), highest(heavy))
    for v in range(watch.size):
        extent = load(_Extent, watch.extents, v)
        bound = _bound(extent, load(_Seen, watch.seen, v), at) * (1 / at.T) + space.nuclei
        if not bits(bound > min(floors.plus, floors.minus)):
            continue
        excess, reach = extent.z - at.yp * extent.middle, at.yp * extent.half_span
        doubtful = bits(bound > of_sign(floors, excess + reach)) | bits(bound > of_sign(floors, excess - reach))
        start = count
        for k in range(WIDTH):
            if doubtful >> k & 1:
                chosen[count] = first + v * WIDTH + k
                save_lane((-math.inf, 0.0, 0.0), watch.seen, v, k)
                count += 1
        if count > start:
            refresh(ensemble, start, count, at, space)
            heavy = higher(heavy, settle(ensemble, start, count, space, onset))
            floors = _floors(higher(top, heavy), highest(heavy))

    kept = first
    for k in range(first, count):
        _, heated, population, _ = members(ensemble, chosen[k])
        if bits(population.log_n > of_sign(floors, heated.q)):
            chosen[kept] = chosen[k]
            kept += 1
        else:
            _look_away(ensemble, watch, chosen[k], at)
    return kept, higher(top, heavy)
