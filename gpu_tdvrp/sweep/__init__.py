"""Many instances, methods and seeds in one experiment. Start at `jobs.py`."""
