"""CP-SAT as a second solver for schedules. It is optional, so only these files import it."""
