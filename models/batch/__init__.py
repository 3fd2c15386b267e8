"""The MILPs of a batch shop."""
