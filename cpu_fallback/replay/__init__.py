"""Settled plans, driven through many scenarios."""
