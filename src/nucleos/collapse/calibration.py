"""The default mixing length. It is a fit, which `benchmarks/explosion.py calibrate` repeats.

With it the shock of s20.0 (Sukhbold et al. 2016) on SFHo passes 500 km at 0.394 s after bounce, as in FLASH (Couch,
Warren & O'Connor 2020). No other star has a part in it.
"""

import logging
import math

import numpy as np

from nucleos.collapse.settings import RESOLUTIONS, Resolution

log = logging.getLogger("nucleos")

CALIBRATED_AT = 0.394  # s after bounce
MIXING_LENGTHS = {
    "standard": {"coarse": 1.67, "quick": 1.57, "fine": 1.53, "paper": 1.52},
    "modern": {"coarse": 1.72, "quick": 1.6, "fine": 1.56, "paper": 1.555},
}


def default_mixing_length(resolution: Resolution, rates: str) -> float:
    """Between two named resolutions it is linear in the logarithm of the zones, and beyond the last it is constant."""
    if resolution not in map(Resolution.named, RESOLUTIONS):
        log.warning("The mixing length is fitted at the named resolutions alone, and for this one is interpolated.")
    zones = [Resolution.named(name).zones for name in MIXING_LENGTHS[rates]]
    return round(float(np.interp(math.log(resolution.zones), np.log(zones), list(MIXING_LENGTHS[rates].values()))), 3)
