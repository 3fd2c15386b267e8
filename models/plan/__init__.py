"""The process planning MILP."""
