"""The record of a collapse."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from nucleos.numerics.arrays import Array

CAPS = ("capped_sound", "capped_plasma", "capped_occupation", "capped_flux", "capped_shift")
"""The columns of the history that give the share on which each cap or floor bound."""

UNITS = {
    **dict.fromkeys(["time", "t_bounce", "t_black_hole", "t_end"], "s"),
    **dict.fromkeys(["n", "central_n", "n_bounce"], "fm^-3"),
    **dict.fromkeys(["T", "central_T", "rms_energy_nu_e", "rms_energy_anti_nu_e", "rms_energy_nu_x"], "MeV"),
    **dict.fromkeys(["entropy", "central_entropy", "entropy_bounce"], "k_B/baryon"),
    **dict.fromkeys(["radius", "shock_radius", "shock_radius_max", "pns_radius"], "km"),
    **dict.fromkeys(["mass", "pns_mass", "baryons", "leptons"], "Msun"),
    **dict.fromkeys(["energy", "energy_in_neutrinos", "energy_escaped", "energy_error"], "1e51 erg"),
    **{
        f"{frame}luminosity_{name}": "1e51 erg/s"
        for frame in ("", "comoving_")
        for name in ("nu_e", "anti_nu_e", "nu_x")
    },
    **dict.fromkeys(["cs2", "cs2_max"], "c^2"),
    "luminosity_peak": "1e51 erg/s",
    "pressure": "MeV/fm^3",
    "v": "c",
}


@dataclass(frozen=True, eq=False)
class CollapseRun:
    """A collapse, as far as it has gone. Times are in seconds from its start.

    Attributes
    ----------
    model, progenitor : str
        The names of the EOS and of the star.
    settings : dict
        The mapping, the resolution, the rates and the baryon mass, and whether the run is a fast one.
    t_bounce, t_black_hole : float or None
        When the core bounced, and when it became a black hole.
    radius : ndarray
        The centres of the zones, in km.
    history : dict of ndarray
        Quantities against ``history["time"]``. Matter is in MeV and fm, radii in km, masses in solar masses, and
        energies and luminosities in 1e51 erg and 1e51 erg/s.
    profiles : dict of ndarray
        Arrays of the shape (time, zone), at ``profiles["time"]`` and at each `radius`, in the same units.
    problem : str
        Why the run stopped, if it failed.
    """

    model: str
    progenitor: str
    settings: Mapping[str, str | float]
    t_bounce: float | None
    t_black_hole: float | None
    radius: Array = field(repr=False)
    history: Mapping[str, Array] = field(repr=False)
    profiles: Mapping[str, Array] = field(repr=False)
    problem: str = ""

    def summary(self) -> dict[str, str | float | None]:
        """The main values of the run.

        Returns
        -------
        dict
            What ``nucleos collapse --json`` prints, in the units of `history`, with None for what the run lacks.
            Errors, and the shares on which caps bound, are the largest of the whole run.
        """
        history, time = self.history, self.history["time"]

        def at_bounce(name: str) -> float | None:
            return None if self.t_bounce is None else float(np.interp(self.t_bounce, time, history[name]))

        def largest(name: str) -> float | None:
            return float(np.nanmax(history[name])) if np.isfinite(history.get(name, np.nan)).any() else None

        def last(name: str) -> float | None:
            return float(history[name][-1]) if name in history and np.isfinite(history[name][-1]) else None

        def error(name: str, relative: bool) -> float | None:
            if name not in history:
                return None
            change = (history[name] - history[name][0]) / (history[name][0] if relative else 1)
            return float(change[np.argmax(abs(change))])

        return {
            "model": self.model,
            "progenitor": self.progenitor,
            "t_bounce": self.t_bounce,
            "ye_bounce": at_bounce("central_ye"),
            "entropy_bounce": at_bounce("central_entropy"),
            "n_bounce": at_bounce("central_n"),
            "shock_radius_max": largest("shock_radius"),
            "luminosity_peak": largest("luminosity_nu_e"),
            "t_black_hole": self.t_black_hole,
            "t_end": last("time"),
            **{name: last(name) for name in ("central_n", "central_T", "pns_radius", "pns_mass")},
            "cs2_max": largest("cs2_max"),
            "baryon_error": error("baryons", relative=True),
            "lepton_error": error("leptons", relative=True),
            **{name: last(name) for name in ("energy_escaped", "energy_in_neutrinos")},
            "energy_error": error("energy", relative=False),
            **{name: largest(name) for name in CAPS},
        }
