"""Solver drivers, sweeps, bounds and the choice of method. Internal: use `greenshop`."""
