"""The data that scheduling and planning share."""
