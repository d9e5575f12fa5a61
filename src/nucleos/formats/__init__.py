"""The files that other codes read. Only here do cgs units appear."""
