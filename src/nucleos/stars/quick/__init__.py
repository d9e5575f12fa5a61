"""Cold, static stars in milliseconds, for a sampler (docs/inference.md)."""
