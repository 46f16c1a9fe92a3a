"""Plans that have a past: driving them, and the back end for the rest of their day."""
