"""The search for coupled shops, in which the order of all operations decides who goes first."""
