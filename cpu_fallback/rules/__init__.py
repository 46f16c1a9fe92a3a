"""A planner's rules, each in a file of its own, and the kernels for instances that have any. Start at `trip.py`."""
