"""Names, numbers and units to meaning. Sees pieces of text, never a sheet or a file."""
