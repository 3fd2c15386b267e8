"""Limits on input, far above real use, so that a runaway file is refused at once."""

FILE_BYTES = 64_000_000
RESULT_BYTES = 512_000_000
TABLE_ROWS = 500_000
TEXT_LINES = 2_000_000
TABLE_COLUMNS = 2_100
MACHINES = 2_000
RESOURCES = 2_000
OPERATIONS = 100_000
JOB_OPERATIONS = 2_000
JOB_CHOICES = 500
NESTING = 50
LISTED_ROUTES = 2_000
PIECES = 1_000_000
NUMBER = 1e12
NAME_LENGTH = 200
SETUPS = 1_000_000
SHIFTS = 100  # of one machine
DOWNTIMES = 10_000  # of one machine
SHIFT_DAYS = 3_650  # with shifts, every operation ends within so many days
SERIES = 500_000  # changes of one price, factor or cap, repetitions included
