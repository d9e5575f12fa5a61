"""Numerical tools that know no nuclear physics."""
