"""The methods and bounds for batch shops."""
