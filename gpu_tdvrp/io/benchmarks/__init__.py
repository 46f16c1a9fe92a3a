"""The formats of published instances and of their solutions."""
