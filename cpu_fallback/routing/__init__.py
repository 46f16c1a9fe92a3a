"""One route under traffic: the travel integral, the walk, the best departure and a plan's totals."""
