"""The front of any linear Pyomo model, of which nothing is known but its rows."""
