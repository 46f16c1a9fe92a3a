"""Scoring every move from a chromosome or a plan."""
