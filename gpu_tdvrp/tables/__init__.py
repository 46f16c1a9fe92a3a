"""An instance as the flat arrays and numbers that kernels read."""

from gpu_tdvrp.tables.packing import Tables, pack_tables

__all__ = ["Tables", "pack_tables"]
