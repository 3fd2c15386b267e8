"""Searches for process plans."""
