"""The kernels of `ruin-recreate`. Start at `chain.py`."""
