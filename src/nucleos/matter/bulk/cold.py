"""Cold, uniform baryons at the least cost. They have no composition, and give NaN where they have no answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nucleos import limits
from nucleos.compilation.kernels import entry_point
from nucleos.forces.compiled import compile_cold
from nucleos.forces.force import Force
from nucleos.forces.forms.relativistic import RelativisticForce
from nucleos.forces.functional import Functional, bulk
from nucleos.forces.soundness import Breakdown, saturation_density
from nucleos.matter.bulk.hyperons import Hyperonic, uniform_matter
from nucleos.matter.bulk.strangeness import check_crust, may_be_negative
from nucleos.matter.bulk.uniform import of_nucleons
from nucleos.matter.component import ROW, THERMO_FIELDS, Component, Matter, Nodes
from nucleos.matter.domain import Domain, Ends
from nucleos.matter.drop.single_nucleus import papers_single_nucleus
from nucleos.numerics.arrays import Array, store

_HOTTEST = 2 * limits.TEMPERATURE.low
_STEP, _FINER = 1.08, 8  # the ratio of densities in a scan, and the parts into which its last step is cut
_SCANNED_Y = np.array([1e-9, 0.005, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, limits.ELECTRON_FRACTION.high])


@dataclass(frozen=True, eq=False)
class ColdBaryons(Component):
    fill: Callable[[Nodes, Array], object]
    """Writes the rows of `Thermo`."""
    n_sat: float
    may_be_negative: bool = False

    @cached_property
    def domain(self) -> Domain:
        ends = (lambda _: self._ends,)
        return Domain(hottest=_HOTTEST, why_no_hotter="it is not cold", ends=ends, may_be_negative=self.may_be_negative)

    def _slopes(self, n: Array) -> Array:
        """dP/dn, with a column for each y."""
        n, y = np.broadcast_arrays(n[:, None], _SCANNED_Y)
        return self(Nodes(n.flatten(), np.full(n.size, limits.TEMPERATURE.low), y.flatten())).thermo.dp_dn.reshape(
            n.shape
        )

    @cached_property
    def _ends(self) -> Ends:
        n = np.geomspace(self.n_sat, limits.DENSITY.high, math.ceil(math.log(limits.DENSITY.high / self.n_sat, _STEP)))
        slopes = self._slopes(n)

        def first(least: float, cause: str) -> Breakdown | None:
            if (sound := (slopes >= least).all(axis=1)).all():
                return None
            finer = np.geomspace(n[max(i := int(sound.argmin()), 1) - 1], n[i], _FINER + 1)
            k, j = np.argwhere(~(self._slopes(finer) >= least))[0]
            return Breakdown(float(finer[max(k - 1, 0)]), float(_SCANNED_Y[j]), cause)

        return first(0.0, "turns unstable"), first(-math.inf, "has no value")

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        self.fill(nodes, (values := np.zeros((len(ROW), len(nodes.n))))[:THERMO_FIELDS])
        return Matter(values)


@entry_point
def _nucleons(functional: Functional, n: Array, yp: Array, out: Array) -> None:
    for i in range(len(n)):
        store(of_nucleons(bulk(functional, (1 - yp[i]) * n[i], yp[i] * n[i], 0.0), n[i], yp[i]), out, i)


def cold_nucleons(force: Force) -> ColdBaryons:
    """Through any transition to a dense phase."""
    n_sat, functional = saturation_density(force), compile_cold(force)
    if not force.has_transition:
        return ColdBaryons(lambda nodes, out: _nucleons(functional, nodes.n, nodes.yp, out), n_sat)
    whole = papers_single_nucleus(force, None)
    return ColdBaryons(lambda nodes, out: np.copyto(out, whole.unchecked(nodes).values[:THERMO_FIELDS]), n_sat)


def cold_hadrons(force: Force) -> ColdBaryons:
    """With any hyperons and Deltas."""
    if not force.baryons:
        return cold_nucleons(force)
    assert isinstance(force, RelativisticForce)
    check_crust(model := Hyperonic.of(force, cold=True), force)
    return ColdBaryons(
        lambda nodes, out: np.copyto(out, uniform_matter(model, nodes)[1].thermo),
        saturation_density(force),
        may_be_negative(force),
    )
