"""From a Pyomo model to checked solutions and bounds."""
