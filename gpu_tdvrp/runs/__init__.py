"""A method from its start to its result, with a checkpoint or on a cluster."""
