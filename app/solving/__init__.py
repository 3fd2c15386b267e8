"""The functions that solve, from their options to a result."""
