"""The NSE of the paper knows no force, so the members of a family can share its rows."""

import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from hashlib import blake2b

from nucleos.matter.component import Matter, Nodes
from nucleos.matter.nse.nuclides import Nuclides
from nucleos.matter.nse.statistical import StatisticalEquilibrium
from nucleos.numerics.arrays import Array

_MOST_BYTES = 80e6  # a coarse table's rows, filled to the lattice of the mixed phases, take about half of this


class SharedEquilibrium(StatisticalEquilibrium):
    """It keeps its latest answers for rows. Only the very same call gets one, so no digit depends on the order."""

    def __init__(self, nuclides: Nuclides, debye: bool) -> None:
        super().__init__(nuclides, debye)
        self._kept: OrderedDict[bytes, Array] = OrderedDict()
        self._lock = threading.Lock()

    def __call__(self, nodes: Nodes, in_rows: bool = False) -> Matter:
        if not in_rows:
            return super().__call__(nodes)
        key = blake2b(b"".join(axis.tobytes() for axis in nodes)).digest()
        with self._lock:
            values = self._kept.get(key)
        if values is None:
            values = super().__call__(nodes, True).values
        with self._lock:
            self._kept[key] = values
            self._kept.move_to_end(key)
            while sum(kept.nbytes for kept in self._kept.values()) > _MOST_BYTES:
                self._kept.popitem(last=False)
        return Matter(values.copy())


class Commons:
    """What the EOSs that are made within `in_use` have in common."""

    def __init__(self) -> None:
        self._equilibria: dict[tuple[Nuclides, bool], SharedEquilibrium] = {}
        self._lock = threading.Lock()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """In this thread."""
        token = _commons.set(self)
        try:
            yield
        finally:
            _commons.reset(token)

    def equilibrium(self, nuclides: Nuclides, debye: bool) -> SharedEquilibrium:
        with self._lock:
            if (nuclides, debye) not in self._equilibria:
                self._equilibria[nuclides, debye] = SharedEquilibrium(nuclides, debye)
            return self._equilibria[nuclides, debye]


_commons: ContextVar[Commons | None] = ContextVar("commons", default=None)


def papers_nse(nuclides: Nuclides, debye: bool) -> StatisticalEquilibrium:
    """That of the `Commons` in use, or else a new one."""
    commons = _commons.get()
    return commons.equilibrium(nuclides, debye) if commons else StatisticalEquilibrium(nuclides, debye)
