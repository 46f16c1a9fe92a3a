"""The kernel of `exact`, which runs on the CPU only."""
