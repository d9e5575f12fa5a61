"""Nuclear statistical equilibrium: an ensemble of nuclides with measured or tabulated properties."""
