"""The methods and bounds for schedules."""
