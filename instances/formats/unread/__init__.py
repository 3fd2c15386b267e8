"""The columns that we do not read, and whether they could change the answer."""
