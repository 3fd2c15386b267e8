"""The methods for process plans."""
