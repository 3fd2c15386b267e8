"""Instances and users' solutions, from files and to them."""
