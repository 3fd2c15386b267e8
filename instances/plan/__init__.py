"""Process plans: their rows, objectives and checker."""
