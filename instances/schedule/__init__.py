"""Schedules: their rows, objectives and checker."""
