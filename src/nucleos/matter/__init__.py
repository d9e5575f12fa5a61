"""The components of the EOS, each with its free energy and its equilibrium."""
