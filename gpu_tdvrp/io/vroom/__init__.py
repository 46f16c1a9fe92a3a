"""VROOM's JSON: its problems in, and its solutions in and out. See `docs/vroom.md`."""
