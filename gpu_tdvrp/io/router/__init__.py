"""Roads from the OSRM server that a user names. Nothing else in the package contacts anything."""
