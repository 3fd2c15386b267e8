"""Checking and scoring solutions from anywhere."""
