"""The search methods, one in each module, over the back end's operations."""
