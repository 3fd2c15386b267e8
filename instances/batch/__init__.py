"""Batch shops: their data, and the rows, objectives and checkers of both stages."""
