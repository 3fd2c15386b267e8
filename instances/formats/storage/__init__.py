"""Files: read within limits, decoded, and written atomically."""
