"""Searches for task assignments and for schedules of sub-batches."""
