"""Reading and writing instances, plans and populations. `formats.py` lists the formats."""
