"""Beta equilibrium, and the structure of neutron stars."""
