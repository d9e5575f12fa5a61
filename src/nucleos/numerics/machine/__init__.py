"""From kernels to machine code, and from there into this process. Only `numerics` itself imports from here."""
