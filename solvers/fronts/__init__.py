"""What is known about a front, and the sweep that finds out more."""
