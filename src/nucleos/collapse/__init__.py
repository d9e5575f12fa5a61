"""The collapse of a stellar core: progenitors, hydrodynamics, opacities and transport."""
