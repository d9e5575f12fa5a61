"""A table in memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias

from numpy.typing import NDArray

from nucleos.files import PathLike
from nucleos.matter.state import State
from nucleos.tables.grid import Grid

Fields: TypeAlias = Mapping[str, NDArray[Any]]

CODES = ("phase_code", "constructions")
_NOT_TABULATED = ("n", "T", "ye", "free_energy", "dp_dye", "ds_dye", "dmu_dye")
FIELD_NAMES = tuple(field.name for field in fields(State) if field.name not in _NOT_TABULATED)


@dataclass(frozen=True, eq=False)
class Table:
    """An EOS on a grid.

    `fields` maps names of `State` to arrays of the grid's shape, in the units of `State`. `recipe` says
    what made the table.
    """

    grid: Grid
    fields: Fields = field(repr=False)
    recipe: Mapping[str, Any] = field(repr=False)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a stellarcollapse HDF5 file. It appears only when it is complete."""
        from nucleos.formats.stellarcollapse_writer import save

        save(self, path, overwrite)
