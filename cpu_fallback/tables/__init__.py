"""An instance as kernels read it, and the time that an arc takes under its traffic."""
