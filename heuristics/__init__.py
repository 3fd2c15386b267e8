"""The search layer and each problem's operators. Internal: use the `method` option."""
