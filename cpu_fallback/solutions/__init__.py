"""A chain's plan as linked lists: what each link knows, what a route costs, and what a place would add."""
