# The public names. Each line is both the export and what a type checker sees.
from .comparisons import comparison as comparison
from .curves import composition as composition
from .curves import surface_tension as surface_tension
from .maps import phase_map as phase_map
from .maps import quantity_map as quantity_map
from .opacities import mean_free_paths as mean_free_paths
from .posterior import posterior_bands as posterior_bands
from .posterior import posterior_corner as posterior_corner
from .rotation import star_shape as star_shape
from .runs import collapse_history as collapse_history
from .signals import neutrino_spectra as neutrino_spectra
from .signals import signal_overview as signal_overview
from .stars import mass_radius as mass_radius
from .stars import tidal_deformability as tidal_deformability
