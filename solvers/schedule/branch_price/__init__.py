"""Bounds and proofs for sums that count idle time, from a time-indexed view of the shop."""
