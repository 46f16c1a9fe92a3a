"""The experiments of the four papers, run again."""
