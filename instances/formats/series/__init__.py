"""Prices and carbon intensities over time, as people download them or type them in."""
