"""LALSimulation's tabulated EOS, which bilby also reads: P and e in m^-2, with no header."""

from nucleos.files import PathLike
from nucleos.formats.cold import resampled, write_columns
from nucleos.stars.curve import Curve
from nucleos.stars.star import CURVATURE
from nucleos.tables.barotrope import Barotrope

_ROWS = 2000  # LALSimulation finds the enthalpy by the trapezoid rule on them
_PER_M2 = CURVATURE / 1e6


def write(barotrope: Barotrope, path: PathLike, overwrite: bool = False) -> None:
    rows = resampled(Curve(barotrope), _ROWS, with_density=False)
    write_columns(path, overwrite, [], [rows.pressure * _PER_M2, rows.energy_density * _PER_M2])
