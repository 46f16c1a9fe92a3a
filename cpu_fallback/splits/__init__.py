"""Cutting chromosomes into routes, and scoring them."""
