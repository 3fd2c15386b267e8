"""Files, text and tables, and the formats of a shop."""
