"""Whole plans: the types and depots of their routes, their totals, their timetables, and who is left out."""
