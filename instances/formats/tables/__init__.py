"""A grid as a table under our headers, whatever it describes."""
