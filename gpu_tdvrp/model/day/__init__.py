"""Running the day: a plan's past, and what is left of it as an instance of its own. See `docs/day.md`."""
