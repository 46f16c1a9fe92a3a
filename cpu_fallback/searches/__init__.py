"""What lets a search of rows stay on the back end: its best row, and the changes of `constructive`."""
