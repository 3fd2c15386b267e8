"""From the plan in force, today's shop and a moment, to the problem that is left."""
