"""Nuclear forces: what one is, the known forms, and the catalogue."""
