"""The search for the proton fraction, and on an isentrope the temperature, of least energy at each density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from nucleos import limits
from nucleos.errors import ConvergenceError, InputError
from nucleos.limits import Range
from nucleos.matter.component import Nodes
from nucleos.numerics.arrays import Array
from nucleos.stars.medium import Medium
from nucleos.stars.particles import Addition, cold_muons, trapped_neutrinos

COLD = 0.2  # MeV; up to here the muons' thermal energy is under 1e-3 MeV a baryon
ENTROPY = Range("entropy", 0.0, 1e6, "k_B a baryon")
LEPTON_FRACTION = Range("lepton_fraction", 0.0, limits.ELECTRON_FRACTION.high)

# The energy may have several minima in Ye. Each that shows between these values is found, and the lowest is kept.
_LADDER = np.array([0.001, 0.015, 0.04, 0.1, 0.2, 0.33, 0.5])
_TOLERANCES = {"xatol": 1e-11, "xrtol": 0.0, "fatol": 1e-10}  # in logarithms and in MeV; just above the solvers' noise


class Edge(IntEnum):
    """The limit of the source beyond which the equilibrium lies."""

    NONE = 0
    LOWEST_YE = 1
    HIGHEST_YE = 2
    LOWEST_T = 3
    HIGHEST_T = 4


class Matter(NamedTuple):
    """Flat arrays. The totals include the muons and the neutrinos."""

    n: Array
    T: Array
    proton_fraction: Array
    muon_fraction: Array
    neutrino_fraction: Array
    mu_nu: Array
    energy: Array
    entropy: Array
    pressure: Array
    imbalance: Array  # mu_p + mu_e - mu_n - mu_nu, the slope of the energy in the proton fraction
    edge: Any

    def select(self, which: Any) -> "Matter":
        return Matter(*(field[which] for field in self))

    def joined(self, *others: "Matter") -> "Matter":
        return Matter(*map(np.concatenate, zip(self, *others, strict=True)))


def check_conditions(T: Any, entropy: Any, lepton_fraction: Any, muons: bool) -> None:
    """Refuse conditions that no source could meet."""
    if T is not None and entropy is not None:
        raise InputError("T and entropy exclude each other; give one, or neither for cold matter")
    if T is not None:
        Range("T", 0.0, 1e4, "MeV").check(T)
    for limit, values in ((ENTROPY, entropy), (LEPTON_FRACTION, lepton_fraction)):
        if values is not None:
            limit.check(values)
    if muons and (entropy is not None or lepton_fraction is not None or (T is not None and np.max(T) > COLD)):
        raise InputError(f"muons need cold matter, up to T = {COLD} MeV and with no trapped neutrinos; leave them out")


@dataclass(frozen=True, eq=False)
class Problem:
    """Points of a medium, as flat arrays. Its methods take an array of `index` into them."""

    medium: Medium
    n: Array
    T: Array | None
    entropy: Array | None
    lepton_fraction: Array | None
    muons: bool

    def solve(self, index: Any) -> Matter:
        """The minimum within the source's range; `edge` says where a lower one lies beyond."""
        low, high = self.medium.ye.low, self.medium.ye.high
        # The stretch below the first rung is visited only where the energy falls towards it.
        rungs = np.unique(np.append(_LADDER.clip(low, high), high))
        ladder = self._at(np.tile(rungs, len(index)), index.repeat(len(rungs)))
        slope = ladder.imbalance.reshape(len(index), len(rungs))
        point, rung = np.nonzero((slope[:, :-1] < 0) & (slope[:, 1:] >= 0))
        poor, rich = np.flatnonzero(slope[:, 0] >= 0), np.flatnonzero(slope[:, -1] < 0)

        lowest = self._at(np.full(len(poor), low), index[poor])
        beyond = lowest.imbalance >= 0
        if isinstance(self.medium.source, self.medium.source.__class__) and low > 1e-11:
            lowest.edge[:] = Edge.LOWEST_YE
        highest = ladder.select((rich + 1) * len(rungs) - 1)
        highest.edge[:] = Edge.HIGHEST_YE

        inner = np.r_[point, poor[~beyond]]
        below, above = (np.r_[rungs[rung + k], np.full((~beyond).sum(), end)] for k, end in enumerate((low, rungs[0])))
        log_y = self._root(lambda x, i: self._at(np.exp(x), i).imbalance, np.log(below), np.log(above), index[inner]).x
        minima = self._at(np.exp(log_y), index[inner]).joined(lowest.select(beyond), highest)
        owner = np.r_[inner, poor[beyond], rich]

        # The free energy at fixed T, and the energy at fixed entropy.
        excess = minima.entropy - (0.0 if self.entropy is None else self.entropy[index[owner]])
        order = np.lexsort((minima.energy - minima.T * excess, owner))
        return minima.select(order[np.unique(owner[order], return_index=True)[1]])

    def _root(self, function: Callable[[Array, Any], Array], low: Any, high: Any, index: Any) -> Any:
        found = find_root(function, (low, high), args=(index,), tolerances=_TOLERANCES)
        return found

    def _at(self, y: Array, index: Any) -> Matter:
        """Matter of this proton fraction, at its temperature or entropy."""
        if self.T is not None:
            return self._matter(self.T[index], y, index)
        assert self.entropy is not None
        entropy, T = self.entropy[index], self.medium.T

        def excess(log_t: Array, k: Any) -> Array:
            # Entropy grows as ln T, T or T^3, and any of these is near a line in this measure.
            return np.arcsinh(self._matter(np.exp(log_t), y[k], index[k]).entropy / 0.01) - np.arcsinh(
                entropy[k] / 0.01
            )

        found = self._root(excess, math.log(T.low), math.log(T.high), np.arange(len(y)))
        cold, hot = ~found.success & (found.f_bracket[0] > 0), ~found.success & (found.f_bracket[1] < 0)
        matter = self._matter(np.select([cold, hot], [T.low, T.high], np.exp(found.x)), y, index)
        matter.edge[cold], matter.edge[hot] = Edge.LOWEST_T, Edge.HIGHEST_T
        return matter

    def _matter(self, T: Array, y: Array, index: Any) -> Matter:
        n = self.n[index]
        if not len(n):
            return Matter(*np.empty((len(Matter._fields) - 1, 0)), np.empty(0, int))
        state = self.medium.evaluate(Nodes(n, T, y))
        more = Addition()
        if self.muons:
            more = cold_muons(n, y)
        elif self.lepton_fraction is not None:
            more = trapped_neutrinos(n, T, self.lepton_fraction[index] - y)
        matter = Matter(
            n,
            T,
            y,
            *(np.zeros_like(n) + x for x in (more.muon_fraction, more.neutrino_fraction, more.mu_nu)),
            energy=state.energy + more.energy,
            entropy=state.entropy + more.entropy,
            pressure=state.pressure + more.pressure,
            imbalance=state.mu_p + state.mu_e - state.mu_n + more.imbalance,
            edge=np.zeros(len(n), int),
        )
        return matter


def problem(medium: Medium, n: Any, T: Any, entropy: Any, lepton_fraction: Any, muons: bool) -> tuple[Any, Problem]:
    """The shape of the points, and their problem."""
    if T is None and entropy is None:
        T = medium.T.low
        if muons and T > COLD:
            raise InputError(f"muons need cold matter, and {medium.name} starts at T = {T:.3g} MeV; leave them out")
    given = {"n": (medium.n, n), "T": (medium.T, T), "entropy": (ENTROPY, entropy)}
    given["lepton_fraction"] = (LEPTON_FRACTION, lepton_fraction)
    arrays = {name: limit.check(values) for name, (limit, values) in given.items() if values is not None or name == "n"}
    shape, flat = limits.flat_points(**arrays)
    named = dict(zip(arrays, flat, strict=True))
    return shape, Problem(medium, named["n"], named.get("T"), named.get("entropy"), named.get("lepton_fraction"), muons)
