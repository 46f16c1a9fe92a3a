"""One route under traffic: the walk along it, what it costs, its best departure, and whether it fits."""
