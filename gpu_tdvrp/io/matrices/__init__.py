"""Matrices of distances and driving times, in every form that planners have them."""
