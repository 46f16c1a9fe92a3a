"""File formats, one in each module. Each takes or returns model objects."""
