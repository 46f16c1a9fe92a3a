"""From bytes to cells: encodings, separators, workbooks, numbers, times and units."""
