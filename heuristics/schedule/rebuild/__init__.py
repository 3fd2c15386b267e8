"""Moves that take stretches of a few jobs out of a draft, and put them back."""
