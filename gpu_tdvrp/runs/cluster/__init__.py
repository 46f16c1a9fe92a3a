"""A search on Dask workers. Start at `rounds.py`."""
