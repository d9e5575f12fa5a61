"""nucleos point"""

from dataclasses import asdict
from typing import Annotated

import typer

from nucleos.cli.common import JsonOption, ModelArgument, SnaOnlyOption, SurfaceOption, print_figures

_UNITS = {
    **dict.fromkeys(["T", "mu_n", "mu_p", "mu_e", "dp_dn", "dmu_dye"], "MeV"),
    **dict.fromkeys(["m_eff_n", "m_eff_p", "potential_n", "potential_p"], "MeV"),
    **dict.fromkeys(["free_energy", "energy"], "MeV/baryon"),
    **dict.fromkeys(["entropy", "ds_dye"], "k_B/baryon"),
    **dict.fromkeys(["pressure", "dp_dye"], "MeV/fm^3"),
    **dict.fromkeys(["n", "dp_dt"], "fm^-3"),
    "cs2": "c^2",
    "ds_dt": "1/MeV",
    "radius": "fm",
}


def point(
    model: ModelArgument,
    n: Annotated[float, typer.Option("--n", help="Baryon density in fm^-3.")],
    t: Annotated[float, typer.Option("--t", "--T", help="Temperature in MeV.")],
    ye: Annotated[float, typer.Option("--ye", help="Electron fraction.")],
    sna_only: SnaOnlyOption = False,
    surface: SurfaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print the state of matter at one point."""
    from nucleos import limits

    limits.DENSITY.check(n), limits.TEMPERATURE.check(t), limits.ELECTRON_FRACTION.check(ye)

    from nucleos.eos import EOS

    eos = EOS(model, surface=surface)
    state = eos.state(n, t, ye)
    print_figures({"model": eos.force.name, "phase": state.phase, **asdict(state)}, _UNITS, as_json)
