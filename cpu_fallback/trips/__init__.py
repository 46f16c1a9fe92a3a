"""The splits under shipments, reloads and release times, whose routes grow bundle by bundle."""
