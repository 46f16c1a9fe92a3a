"""A method from its start to its result: here or on a cluster, once or in a sweep, with or without a checkpoint."""
