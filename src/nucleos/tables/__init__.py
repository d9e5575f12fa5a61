"""Tables: their grid, and how they are built."""
