"""The scheduling MILP."""
