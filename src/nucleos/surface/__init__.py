"""The nuclear surface: where two phases coexist, the tension between them, and its fit."""
