"""What the tables of a shop mean."""
