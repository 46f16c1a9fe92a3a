"""Everything that there is to check and measure on a GPU, in one command: `python -m bench.card`."""
