"""Benchmarks. Run each from the project's folder, as in `python -m bench.evaluate DATA`, with nothing else running."""
