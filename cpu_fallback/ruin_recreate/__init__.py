"""The kernel of `ruin-recreate`, which runs on the CPU only. Start at `chain.py`."""
