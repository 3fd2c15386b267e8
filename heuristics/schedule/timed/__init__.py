"""The search for shops with dates, setups, travel or downtime."""
