"""The tabulated EOS of RNS: the number of rows, then e/c^2, P, the enthalpy and n, in cgs units."""

from nucleos.files import PathLike
from nucleos.formats import cgs
from nucleos.formats.cold import resampled, write_columns
from nucleos.tables.barotrope import Barotrope

_ROWS = 200  # the size of its arrays
_SURFACE_ENTHALPY = 1.0  # cm^2/s^2, in place of zero, because it takes logarithms


def write(barotrope: Barotrope, path: PathLike, overwrite: bool = False) -> None:
    rows = resampled(barotrope, _ROWS)
    columns = [
        rows.energy_density * cgs.PRESSURE / cgs.C_SQUARED,
        rows.pressure * cgs.PRESSURE,
        rows.enthalpy * cgs.C_SQUARED + _SURFACE_ENTHALPY,
        rows.n * cgs.PER_FM3,
    ]
    write_columns(path, overwrite, [f"{_ROWS}"], columns)
