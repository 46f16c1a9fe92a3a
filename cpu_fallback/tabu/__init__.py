"""What tabu walks do between two scans, so that they can stay on the back end."""
