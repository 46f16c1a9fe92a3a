"""A schedule for people: timetables, GeoJSON, the page and a notebook's summary."""
