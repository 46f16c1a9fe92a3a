"""The rules that tie the stops of a trip together: shipments, reloads and release times. See `docs/trips.md`."""
