"""From kernels to machine code, and from there into this process."""
