"""Building a table block by block, on threads."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from nucleos import limits
from nucleos.eos import EOS
from nucleos.errors import InputError
from nucleos.forces.soundness import unstable_density
from nucleos.matter.component import Nodes
from nucleos.tables.grid import Grid
from nucleos.tables.table import FIELD_NAMES, Fields, Table
from nucleos.version import __version__

MOST_THREADS = 1024
_BLOCK_NODES = 16_384  # the arrays of a block stay in the processor's cache

log = logging.getLogger("nucleos")

Result = TypeVar("Result")


class Block(NamedTuple):
    """Whole rows of densities, counted through (Ye, T). A block is contiguous in every field."""

    grid: Grid
    rows: range

    @property
    def span(self) -> slice:
        """Its place in a flattened field."""
        return slice(self.rows.start * self.grid.log_n.size, self.rows.stop * self.grid.log_n.size)

    def nodes(self) -> Nodes:
        log_n, log_t, ye = (axis.values() for axis in self.grid.axes)
        i_ye, i_t = np.divmod(self.rows, len(log_t))
        return Nodes(
            np.tile(10**log_n, len(self.rows)),
            (10**log_t)[i_t].repeat(len(log_n)),
            ye[i_ye].repeat(len(log_n)),
        )


def blocks(grid: Grid) -> list[Block]:
    """They depend on the grid alone, so a table does not depend on who computes which."""
    rows, step = range(grid.ye.size * grid.log_t.size), max(1, _BLOCK_NODES // grid.log_n.size)
    return [Block(grid, rows[start : start + step]) for start in rows[::step]]


def compute(eos: EOS, block: Block) -> Fields:
    state = eos._evaluate(block.nodes(), in_rows=True)
    return {name: getattr(state, name) for name in FIELD_NAMES}


def thread_count(threads: int | None) -> int:
    """By default, as many as this process may run on."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (isinstance(threads, Integral) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"threads = {threads} is out of range; give a whole number from 1 to {MOST_THREADS}")
    return threads


def run(work: Callable[[Block], Result], todo: Iterable[Block], threads: int) -> Iterator[Result]:
    """The result of `work` for each block as it ends. An error or an interrupt cancels the rest."""
    pool = ThreadPoolExecutor(threads)
    try:
        for future in as_completed([pool.submit(work, block) for block in todo]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def table_recipe(eos: EOS, grid: Grid) -> dict[str, Any]:
    axes = {"log_n": list(grid.log_n), "log_t": list(grid.log_t), "ye": list(grid.ye)}
    return {"nucleos_version": __version__, **eos.recipe(), "grid": axes}


def stable_part(grid: Grid, eos: EOS) -> Grid:
    """A named grid ends below the density at which the force turns mechanically unstable."""
    limit = unstable_density(eos.force)
    if limit is None or limit >= 10**grid.log_n.high:
        return grid
    grid = grid.below(limit)
    log.warning(
        "%s turns mechanically unstable above %.3g fm^-3, so the grid ends at %.3g fm^-3.",
        *(eos.force.name, limit, 10**grid.log_n.high),
    )
    return grid


def build_table(eos: EOS, grid: Grid | str | None, threads: int | None) -> Table:
    """The whole table in memory."""
    if not isinstance(grid, Grid):
        grid = stable_part(Grid.named("standard" if grid is None else str(grid)), eos)
    workers = thread_count(threads)
    limits.check_memory(
        8 * len(FIELD_NAMES) * grid.size, "the table", "`nucleos table` writes it block by block"
    )
    todo = blocks(grid)
    sample = compute(eos, Block(grid, range(1)))
    fields = {name: np.empty(grid.shape, sample[name].dtype) for name in FIELD_NAMES}

    def fill(block: Block) -> None:
        for name, values in compute(eos, block).items():
            fields[name].reshape(-1)[block.span] = values

    for _ in run(fill, todo, workers):
        pass
    return Table(grid, fields, table_recipe(eos, grid))
