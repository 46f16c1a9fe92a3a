"""Every move from a chromosome or a plan, scored at once."""
